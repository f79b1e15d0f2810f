// The organiser's pages work without this. It guesses the time zone and offers to print.

const zones = document.querySelector("select[data-guess]");
if (zones) {
  // A browser may know a zone by an older name, which the list has too.
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...zones.options].some((option) => option.value === own)) zones.value = own;
}

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}

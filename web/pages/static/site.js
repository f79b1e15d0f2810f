// Every page works without scripts. This one shows times in the reader's own zone.

function localiseTimes(root) {
  const format = new Intl.DateTimeFormat(document.documentElement.lang, {
    year: "numeric",
    month: "long",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
    timeZoneName: "short",
  });
  for (const time of root.querySelectorAll("time[datetime]")) {
    time.textContent = format.format(new Date(time.dateTime));
  }
}

localiseTimes(document);
document.addEventListener("refreshed", (event) => localiseTimes(event.target));

// Adds buttons that rank by touch or keyboard. They only fill in the places that the form sends.

const list = document.querySelector(".ranking");
const rows = () => [...list.children];
const field = (row) => row.querySelector("input");
const name = (row) => row.querySelector("label").textContent;
const place = (row) => Math.max(Number(field(row).value.replace(",", ".")) || 0, 0);
const after = (a, b) => a.compareDocumentPosition(b) & Node.DOCUMENT_POSITION_FOLLOWING;

// The ranked rows, best first, with ties together.
function tiers() {
  const byPlace = new Map();
  for (const row of rows().filter(place).sort((a, b) => place(a) - place(b))) {
    byPlace.set(place(row), [...(byPlace.get(place(row)) ?? []), row]);
  }
  return [...byPlace.values()];
}

// A step takes a row out of its tie, or else past the next tier.
function moved(row, step) {
  const order = tiers();
  const at = order.findIndex((tier) => tier.includes(row));
  if (at < 0) return [...order, [row]];
  const rest = order[at].filter((other) => other !== row);
  if (rest.length) order.splice(at, 1, ...(step < 0 ? [[row], rest] : [rest, [row]]));
  else if (order[at + step]) [order[at], order[at + step]] = [order[at + step], order[at]];
  return order;
}

function move(row, step, button) {
  const ranked = [];
  for (const tier of moved(row, step)) {
    for (const each of tier) field(each).value = ranked.length + 1;
    ranked.push(...tier);
  }
  const waiting = rows().filter((each) => !place(each));
  const following = waiting.find((each) => after(row, each)) ?? waiting[0];
  list.prepend(...ranked);
  offerMoves();
  // After adding a row, stay among those still to be added.
  const added = following?.querySelector("[data-step='0']") ?? row.querySelector("[data-step='-1']");
  (step ? button : added).focus();
  document.getElementById("moved").textContent = list.dataset.placed
    .replace("{place}", field(row).value)
    .replace("{name}", () => name(row));
}

function offerMoves() {
  const order = tiers();
  const alone = (row, tier) => tier?.length === 1 && tier[0] === row;
  for (const row of rows()) {
    const [add, up, down] = row.querySelectorAll("button");
    add.hidden = place(row) > 0;
    up.hidden = down.hidden = !add.hidden;
    up.setAttribute("aria-disabled", alone(row, order[0]));
    down.setAttribute("aria-disabled", alone(row, order.at(-1)));
  }
}

const { add, up, down } = list.dataset;
for (const row of rows()) {
  const moves = Object.assign(document.createElement("span"), { className: "moves" });
  for (const [step, text, words] of [[0, add, add], [-1, "↑", up], [1, "↓", down]]) {
    const button = document.createElement("button");
    Object.assign(button, { type: "button", className: "quiet", textContent: text });
    button.dataset.step = step;
    button.setAttribute("aria-label", `${words}: ${name(row)}`);
    button.addEventListener("click", () => move(row, step, button));
    moves.append(button);
  }
  row.querySelector("label").after(moves);
}
document.getElementById("buttons-hint").hidden = false;
list.addEventListener("input", offerMoves);
offerMoves();

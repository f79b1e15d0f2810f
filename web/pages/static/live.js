// Keeps each [data-live] element in step with the fragment at that address, by its ETag.
// The page is patched and not replaced, so focus, selection and open tables stay as they are.

const PAUSE = 3000;
const LONGEST_PAUSE = 30000;

const updates = document.querySelector("[data-updates]");
const offline = document.querySelector("[data-offline]");
if (updates) updates.parentElement.hidden = false;

function patch(old, fresh) {
  const wanted = [...fresh.childNodes];
  wanted.forEach((node, index) => {
    const there = old.childNodes[index];
    if (!there) old.append(node);
    else if (there.nodeName !== node.nodeName) there.replaceWith(node);
    else if (node instanceof Element) {
      copyAttributes(there, node);
      patch(there, node);
    } else if (there.data !== node.data) there.data = node.data;
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

async function refresh(area) {
  const reply = await fetch(area.dataset.live, {
    cache: "no-store",
    redirect: "error",
    headers: { "If-None-Match": `"${area.dataset.tag}"` },
    signal: AbortSignal.timeout(LONGEST_PAUSE),
  });
  if (reply.status === 304) return;
  // The reader may no longer see this. The page itself says why.
  if ([403, 404].includes(reply.status)) return location.reload();
  if (!reply.ok) throw new Error(reply.statusText);
  const fresh = document.createElement("template");
  fresh.innerHTML = await reply.text();
  patch(area, fresh.content);
  area.dataset.tag = reply.headers.get("ETag")?.replace(/^W\/|"/g, "") ?? "";
  area.dispatchEvent(new Event("refreshed", { bubbles: true }));
}

async function follow(area) {
  for (let pause = PAUSE; ; ) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    if (document.hidden || updates?.checked === false) continue;
    const reached = await refresh(area).then(() => true, () => false);
    pause = reached ? PAUSE : Math.min(2 * pause, LONGEST_PAUSE);
    if (offline) offline.hidden = reached;
  }
}

document.querySelectorAll("[data-live]").forEach(follow);

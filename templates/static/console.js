// The little that the console needs beyond HTML: asking first, copying, the phone's menu, and keeping up to date.
const REFRESH_MS = 2000;

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.confirm) return;
  event.preventDefault();
  const dialog = document.getElementById("confirm");
  document.getElementById("question").textContent = form.dataset.confirm;
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue === "yes" && form.submit();
  dialog.showModal();
});

document.addEventListener("click", async ({ target }) => {
  if (target.matches(".menu")) target.setAttribute("aria-expanded", target.getAttribute("aria-expanded") !== "true");
  if (target.dataset.copy) {
    const source = document.getElementById(target.dataset.copy);
    getSelection().selectAllChildren(source);
    // Plain HTTP has no clipboard, but the text is selected at least.
    await navigator.clipboard?.writeText(source.textContent);
    target.textContent = navigator.clipboard ? "Copied" : "Press Ctrl-C";
  }
});

// A page that answered a POST takes its own address, so that reloading it does not, say, rotate a key again.
const { ownPath } = document.querySelector("main").dataset;
if (ownPath) history.replaceState(null, "", ownPath);

function isInUse(region) {
  const selection = getSelection();
  const focused = document.activeElement;
  const typed = [...region.querySelectorAll("textarea")].some((field) => field.value || field === focused);
  return typed || (!selection.isCollapsed && region.contains(selection.anchorNode));
}

function showEndsOfLogs(root) {
  for (const log of root.querySelectorAll(".log")) log.scrollTo(0, 1e9);
}

function replace(region, fresh) {
  const focusable = (root) => [...root.querySelectorAll("a, button, [tabindex]")];
  const focused = focusable(region).indexOf(document.activeElement);
  const scrolled = [...region.querySelectorAll("[data-scroll]")].map((box) => {
    const atEnd = box.matches(".log") && box.scrollHeight - box.scrollTop - box.clientHeight < 8;
    return [box.dataset.scroll, box.scrollLeft, atEnd ? 1e9 : box.scrollTop];
  });
  region.replaceWith(fresh);
  showEndsOfLogs(fresh);
  for (const [name, left, top] of scrolled) fresh.querySelector(`[data-scroll="${name}"]`)?.scrollTo(left, top);
  focusable(fresh)[focused]?.focus({ preventScroll: true });
}

async function refresh() {
  // The header says that no person asked, so that an idle session still ends.
  const reply = await fetch(location.href, { redirect: "manual", headers: { "X-Taskpass-Poll": "1" } });
  if (reply.type === "opaqueredirect") return location.reload();
  if (!reply.ok || document.querySelector("dialog[open]")) return;
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  const regions = [...document.querySelectorAll("[data-region]")];
  const busy = regions.filter(isInUse);
  for (const region of regions) {
    // The title holds the mark that keeps this going, so it waits until every other region could be replaced.
    if (busy.includes(region) || (busy.length && region.dataset.region === "title")) continue;
    const fresh = page.querySelector(`[data-region="${region.dataset.region}"]`);
    if (fresh && !fresh.isEqualNode(region)) replace(region, fresh);
  }
}

async function keepUpToDate() {
  // A failure is most likely a server that is restarting, and the next round tries again.
  if (!document.hidden) await refresh().catch(() => {});
  refreshLater();
}

function refreshLater() {
  const mark = document.querySelector("[data-live]");
  if (mark) setTimeout(keepUpToDate, Number(mark.dataset.live) || REFRESH_MS);
}

showEndsOfLogs(document);
refreshLater();

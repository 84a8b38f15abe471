// Golden review. A decision is made in place, so no other button moves under the pointer.

import { make, post } from "./dom.js";
import { enlarge } from "./viewer.js";

/** @param {string} why */
function trouble(why) {
  return make("div", "receipt warning", make("p", "", why));
}

/**
 * Posts a form's button, and gives the receipt and whether it was done.
 * @param {string} address
 */
async function send(address) {
  try {
    const answer = await post(address);
    const text = await answer.text();
    const receipt = new DOMParser().parseFromString(text, "text/html").querySelector(".receipt");
    if (receipt) return { done: answer.ok, receipt };
    const isPlain = answer.headers.get("Content-Type")?.startsWith("text/plain");
    return { done: false, receipt: trouble(isPlain ? text : `The answer was ${answer.status}.`) };
  } catch {
    return { done: false, receipt: trouble("The dashboard did not answer. Try again.") };
  }
}

/** Opens the candidates that still await a decision, and counts them. */
function tally() {
  let closed = 0;
  for (const candidate of document.querySelectorAll(".candidate")) {
    const isClosed = candidate.matches(".rejected, .claims:has(.accepted) *");
    const isBusy = candidate.matches(".claims:has(.busy) *");
    candidate.classList.toggle("closed", isClosed);
    for (const verdict of candidate.querySelectorAll(".verdicts button")) {
      verdict.toggleAttribute("disabled", isClosed || isBusy);
    }
    if (isClosed) closed += 1;
  }
  if (waiting) waiting.textContent = String(waitingAtFirst - closed);
}

const waiting = document.getElementById("waiting");
const waitingAtFirst = Number(waiting?.textContent);

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const pressed = event.submitter;
  if (!(pressed instanceof HTMLButtonElement)) return;
  const candidate = pressed.closest(".candidate");
  const place = candidate?.querySelector(".decided") ?? pressed.closest(".decided");
  const accept = new URL(pressed.formAction).searchParams.get("accept");
  pressed.disabled = true;
  candidate?.classList.add("busy");
  tally();
  const { done, receipt } = await send(pressed.formAction);
  candidate?.classList.remove("busy");
  pressed.disabled = false;
  if (done) {
    candidate?.classList.toggle("accepted", accept === "true");
    candidate?.classList.toggle("rejected", accept === "false");
    if (!candidate && waiting) {
      const again = Object.assign(make("a", "", "Show it above."), { href: "/review" });
      receipt.querySelector("p")?.append(" ", again);
    }
  }
  // An undo that failed can be tried again, so its receipt stays.
  const stays = done || accept !== null ? [] : [pressed.closest(".receipt") ?? ""];
  place?.replaceChildren(...stays, receipt);
  tally();
});

for (const pictures of document.querySelectorAll(".compared")) {
  const images = [...pictures.querySelectorAll("img")];
  for (const image of images) {
    image.parentElement?.addEventListener("click", (event) => {
      event.preventDefault();
      enlarge(images, image);
    });
  }
}

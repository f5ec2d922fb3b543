"use strict";

const POLL_MS = 1000;
const STALE_MS = 3000;
const all = (selector) => document.querySelectorAll(selector);

document.getElementById("print")?.addEventListener("click", () => window.print());

// An address may point into a part that is folded away.
const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
if (target?.closest("details")) {
  target.closest("details").open = true;
  target.scrollIntoView();
}

// A file is sent as soon as it is chosen. One that the server would cut off must not take the form with it.
for (const input of all("input[type=file]")) {
  input.addEventListener("change", () => {
    const send = input.parentElement.nextElementSibling;
    const tooLarge = input.files[0]?.size > Number(input.dataset.maxBytes);
    send.nextElementSibling.hidden = !tooLarge;
    if (tooLarge) {
      input.value = "";
      for (const part of all("#problem")) part.hidden = true;
      if (input.name === "projection") for (const part of all("[data-reviewed]")) part.hidden = true;
    } else if (input.files.length) send.click();
  });
}

// The server refuses an outdated comparison too; this only says so at once.
for (const field of all("fieldset input, fieldset select")) {
  field.addEventListener("input", () => {
    for (const part of all("[data-reviewed]")) part.hidden = true;
  });
}

for (const input of all("[data-enter]")) {
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    if (input.dataset.enter) document.querySelector(`button[name=do][value="${input.dataset.enter}"]`).click();
    else if (input.type === "text") {  // Enter never writes, but leads to the next field
      const fields = [...all("input[data-enter]")];
      fields[fields.indexOf(input) + 1]?.focus();
    }
  });
}

const working = document.getElementById("working");
if (working) {
  document.addEventListener("submit", (event) => (working.hidden = "download" in (event.submitter?.dataset ?? {})));
  window.addEventListener("pageshow", () => (working.hidden = true));
}

function watch(live) {
  const [values, warning] = live.children;
  let freshAt = performance.now();
  let problem = "";
  let shown = "";

  function judge() {
    const stale = Boolean(problem) || performance.now() - freshAt > STALE_MS;
    values.classList.toggle("stale", stale);
    warning.hidden = !stale;
    if (warning.lastElementChild.textContent !== problem) warning.lastElementChild.textContent = problem;
  }

  async function poll() {
    if (!document.hidden) {  // a tab in the background leaves the port to others
      try {
        const answer = await (await fetch(live.dataset.url)).json();
        problem = answer.problem ?? "";
        if (answer.html) {
          if (answer.html !== shown) values.innerHTML = shown = answer.html;  // escaped by the server
          freshAt = performance.now();
        }
      } catch {
        problem = live.dataset.gone;
      }
    }
    judge();
    setTimeout(poll, POLL_MS);
  }

  setInterval(judge, POLL_MS / 2);
  document.addEventListener("visibilitychange", judge);
  poll();
}

async function follow(update) {
  const [stage, bar] = update.children;
  const answer = await fetch(update.dataset.url).then((reply) => reply.json()).catch(() => ({}));
  if (!answer.running) return location.reload();
  stage.textContent = answer.stage;
  bar.value = answer.share;
  setTimeout(follow, POLL_MS / 4, update);
}

all("#live").forEach(watch);
all("#update").forEach(follow);

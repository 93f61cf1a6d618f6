"use strict";
// What both kinds of explorer share. One of replay.js and cones.js follows.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const count = (number) => number.toLocaleString("en");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const clamp = (number, most) => Math.max(0, Math.min(most, Math.round(number)));
const isWide = matchMedia("(min-width: 60rem)");

// The keys do the same wherever the focus is, even on a slider or in a field.
function onKeys(actions) {
  const all = { ...actions, pagedown: () => scrollPage(1), pageup: () => scrollPage(-1) };
  document.addEventListener("keydown", (event) => {
    const action = all[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}

// A button that cannot act is greyed. It is not disabled, as that would take the focus from it.
function setUsable(id, isUsable) {
  byId(id).setAttribute("aria-disabled", !isUsable);
}

function onClicks(actions) {
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = () => action();
}

// The height of the window, less the controls if they cover its foot.
function visibleHeight() {
  return getComputedStyle(byId("panel")).position === "sticky" ? byId("panel").getBoundingClientRect().top : innerHeight;
}

// Scrolls the guide or the sentences if the focus is there and they overflow, and else the picture.
function scrollPage(direction) {
  const box = document.activeElement.closest("#guide, #words");
  if (box && box.scrollHeight > box.clientHeight) box.scrollBy(0, 0.8 * direction * box.clientHeight);
  else scrollBy(0, 0.8 * direction * visibleHeight());
}

// Scrolls as little as it takes to show an element.
function reveal(element) {
  element.style.scrollMargin = `20px 20px ${20 + innerHeight - visibleHeight()}px`;
  element.scrollIntoView({ block: "nearest", inline: "nearest" });
}

// The place is kept in the URL, as in "#input=11&step=4".
let retry = null;
function keepPlace(place) {
  const hash = `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value != null))}`;
  clearTimeout(retry);
  try {
    history.replaceState(null, "", hash);
  } catch {
    // Browsers refuse or ignore very frequent changes, as while a slider is dragged.
  }
  if (location.hash !== hash) retry = setTimeout(() => keepPlace(place), 1000);
}

// Calls `go` with the whole numbers in the URL: now, and whenever the reader changes it.
function followPlace(go) {
  const follow = () => {
    const given = [...new URLSearchParams(location.hash.slice(1))].filter(([, value]) => /^\d+$/.test(value));
    go(Object.fromEntries(given.map(([name, value]) => [name, Number(value)])));
  };
  addEventListener("hashchange", follow);
  follow();
}

function showLegend(entries) {
  byId("legend").replaceChildren(...entries.map(([name, glyph]) => {
    const item = document.createElement("li");
    item.innerHTML = `<svg viewBox="-.62 -.5 1.24 1" aria-hidden="true">${glyph}</svg>`;
    item.append(name);
    return item;
  }));
}

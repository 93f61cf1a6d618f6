"use strict";
// What both kinds of explorer share. One of replay.js and cones.js follows.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const count = (number) => number.toLocaleString("en");

// A field or a slider that has the focus keeps its own keys.
function onKeys(actions) {
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()], { type } = event.target;
    const isOwn = type === "number" || (type === "range" && /^(Arrow|Page|Home|End)/.test(event.key));
    if (!action || isOwn || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}

function showLegend(entries) {
  byId("legend").replaceChildren(...entries.map(([name, glyph]) => {
    const item = document.createElement("li");
    item.innerHTML = `<svg viewBox="-.62 -.5 1.24 1">${glyph}</svg>`;
    item.append(name);
    return item;
  }));
}

"use strict";
addEventListener("load", () => {
  for (const cell of document.querySelectorAll("article td")) {
    cell.classList.toggle("prose", cell.textContent.length > 45);
  }
  // The keyboard can scroll a wide table or listing only if that can take the focus.
  for (const box of document.querySelectorAll(".table-wrapper, .output.text_html, article pre")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
});

// On a site that is opened from disk, browsers show a linked file and do not save it. Nor may a
// script read that file. So each notebook has a twin, NAME.ipynb.js, which calls this function.
function saveNotebook(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}
addEventListener("click", (event) => {
  const link = event.target.closest("a.notebook");
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
});

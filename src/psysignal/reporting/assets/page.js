// Downloads of figures and tables, sorting, and the contents. The page reads the same without them.
"use strict";

function element(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

// A file is named by its page and its number or heading, and no two alike.
const timesNamed = new Map();

function fileName(node, ending) {
  const titles = [...document.querySelectorAll("h1, h2, h3")].filter(
    (title) => title.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING
  );
  const caption = node.closest("figure")?.querySelector("figcaption") ?? node.parentElement.previousElementSibling;
  const label = caption?.matches("figcaption, .caption") ? caption.querySelector("b") : null;
  const page = document.title.split(" · ")[0];
  const words = `${page} ${(label ?? titles.pop())?.textContent ?? ""}`.toLowerCase().match(/[a-z0-9_]+/g) ?? [];
  const name = `${words.join("-")}.${ending}`;
  timesNamed.set(name, (timesNamed.get(name) ?? 0) + 1);
  return timesNamed.get(name) > 1 ? `${words.join("-")}-${timesNamed.get(name)}.${ending}` : name;
}

function downloadButton(node, ending, address) {
  const button = element("button", { className: "download", textContent: `Download ${ending.toUpperCase()}` });
  const download = fileName(node, ending);
  button.onclick = () => element("a", { href: address(), download }).click();
  return button;
}

function csvCell(cell) {
  let text = cell.textContent.trim();
  if (text === "–") return "";
  // A spreadsheet would run text that starts like a formula.
  if (/^[=+\-@]/.test(text) && !/^[+-]\d[\d.]*( [±(][-+\d. to)*]+)?$/.test(text)) text = `'${text}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function csvAddress(table) {
  const shown = [...table.rows].filter((row) => !row.hidden);
  const lines = shown.map((row) => [...row.cells].map(csvCell).join(","));
  return URL.createObjectURL(new Blob(["\ufeff", lines.join("\n"), "\n"], { type: "text/csv" }));
}

function sortBy(table, title) {
  const sign = title.getAttribute("aria-sort") === "descending" ? 1 : -1;
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = [...table.tBodies[0].rows].map((row) => [row.cells[title.cellIndex].textContent, row]);
  const blank = (text) => text === "" || text === "–";
  const numeric = keyed.every(([text]) => blank(text) || !isNaN(text));
  const words = new Intl.Collator(undefined, { numeric: true });
  keyed.sort(([a], [b]) => blank(a) - blank(b) || sign * (numeric ? a - b : words.compare(a, b)));
  table.tBodies[0].append(...keyed.map(([, row]) => row));
}

function makeSortable(table) {
  for (const title of table.tHead.rows[0].cells) {
    const button = element("button", { textContent: title.textContent });
    title.onclick = () => sortBy(table, title);
    title.replaceChildren(button);
  }
  const filter = element("input", { className: "filter", type: "search", placeholder: "Find a person or a warning" });
  filter.setAttribute("aria-label", filter.placeholder);
  // Every word must be found, and not in a prediction or a measure.
  const titles = [...table.tHead.rows[0].cells].map((title) => title.textContent);
  const isSearched = (cell, place) => place === 0 || (titles[place] !== "predicted" && isNaN(cell.textContent));
  filter.oninput = () => {
    const words = filter.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].filter(isSearched).map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  };
  table.parentElement.before(filter);
}

for (const image of document.querySelectorAll('figure img[src^="data:image/svg"]')) {
  image.closest("figure").append(downloadButton(image, "svg", () => image.src));
}
for (const table of document.querySelectorAll(".scroll table")) {
  table.parentElement.after(downloadButton(table, "csv", () => csvAddress(table)));
  if (table.closest(".sortable")) makeSortable(table);
}

// The contents stand open beside a wide page, and close again over a narrow one.
const contents = document.querySelector("nav details");
const wide = matchMedia("(min-width: 70rem)");
const fitContents = () => (contents.open = wide.matches);
fitContents();
wide.addEventListener("change", fitContents);
contents.querySelector("ul").addEventListener("click", fitContents);

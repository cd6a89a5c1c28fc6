"use strict";
// Sorting and searching. Without this script the table stays in the order of the rows.
document.documentElement.classList.add("live");
document.addEventListener("DOMContentLoaded", () => {
  const [table, search, count] = ["rows", "search", "count"].map((id) => document.getElementById(id));
  const body = table.tBodies[0];
  const headers = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });
  const plain = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  const given = [...body.rows].map((row) => ({ row, cells: Array.from(row.cells, (cell) => cell.textContent) }));
  const total = count.textContent;
  let ordered = given;

  function number(text) {
    const nudge = { "<": -1e-6, ">": 1e-6 }[text[0]] || 0;
    return Number(text.replace(/[,%<>]/g, "").replace("inf", "Infinity")) + nudge;
  }

  // An empty cell comes last either way, and equal ones stay in the order of the rows.
  function sorted(at, sign) {
    const numeric = "numeric" in headers[at].dataset;
    const compare = numeric ? (a, b) => a - b || 0 : collator.compare;
    const keyed = given.filter((item) => item.cells[at]).map((item) => [numeric ? number(item.cells[at]) : item.cells[at], item]);
    keyed.sort((a, b) => sign * compare(a[0], b[0]));
    return keyed.map((pair) => pair[1]).concat(given.filter((item) => !item.cells[at]));
  }

  function show() {
    const words = plain(search.value).split(/\s+/);
    const matches = ordered.filter((item) => words.every((word) => (item.text ??= plain(item.cells.join(" "))).includes(word)));
    const fragment = document.createDocumentFragment();
    body.replaceChildren();
    matches.forEach((item) => fragment.append(item.row));
    body.append(fragment);
    table.parentNode.scrollTop = 0;
    const found = matches.length < given.length ? `${matches.length.toLocaleString("en")} of ` : "";
    count.textContent = found + total;
  }

  headers.forEach((header, at) => {
    const button = document.createElement("button");
    const title = document.createElement("span");
    title.append(header.firstChild);
    button.append(title, ...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => {
      const rising = header.getAttribute("aria-sort") !== "ascending";
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", rising ? "ascending" : "descending");
      ordered = sorted(at, rising ? 1 : -1);
      show();
    });
  });
  search.addEventListener("input", show);
  new ResizeObserver(() => {
    document.getElementById("wide").hidden = table.offsetWidth <= table.parentNode.offsetWidth;
  }).observe(table.parentNode);
});

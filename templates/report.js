"use strict";
const collator = new Intl.Collator("en", { numeric: true });
for (const listing of document.querySelectorAll(".listing:has(.search)")) {
  const body = listing.querySelector("tbody");
  const rows = [...body.rows].map(row => ({ row, cells: [...row.cells].map(cell => cell.textContent) }));

  listing.querySelector("input").addEventListener("input", event => {
    const words = event.target.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const { row, cells } of rows) {
      const text = cells.join(" ").toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
    const shown = rows.filter(({ row }) => !row.hidden).length;
    listing.querySelector("output").value = words.length ? shown + " of " + rows.length : "";
  });

  const heads = [...listing.querySelectorAll("th")];
  heads.forEach((head, column) => head.addEventListener("click", () => {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const value = text => parseFloat(text.replaceAll(",", ""));
    const compare = head.classList.contains("number") ? (a, b) => value(a) - value(b) : collator.compare;
    rows.sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    body.replaceChildren(...rows.map(({ row }) => row));
    heads.forEach(other => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  }));
}

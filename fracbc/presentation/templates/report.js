// Long tables show one page of rows, so even a very long one costs no layout time.
const PAGE = 20;

for (const pager of document.querySelectorAll(".pager")) {
  const rows = [...pager.parentElement.querySelector("tbody").rows];
  const filter = pager.querySelector("input");
  const [previous, next] = pager.querySelectorAll("button");
  let texts, matches = rows, shown = rows.slice(0, PAGE), start = 0;

  const show = (first) => {
    start = first;
    for (const row of shown) row.hidden = true;
    shown = matches.slice(start, start + PAGE);
    for (const row of shown) row.hidden = false;
    previous.disabled = start === 0;
    next.disabled = start + PAGE >= matches.length;
    pager.querySelector("output").textContent = matches.length
      ? `Rows ${start + 1} to ${start + shown.length} of ${matches.length}`
      : "No row matches";
  };

  filter.addEventListener("input", () => {
    texts ??= rows.map((row) => [...row.cells].map((c) => " " + c.textContent).join("").toLowerCase());
    // Each word must start a cell, so "reflective" does not find "anti-reflective".
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    matches = rows.filter((_, index) => words.every((word) => texts[index].includes(" " + word)));
    show(0);
  });
  previous.addEventListener("click", () => show(start - PAGE));
  next.addEventListener("click", () => show(start + PAGE));
  show(0);
}

for (const image of document.images) {
  image.addEventListener("click", () => image.classList.toggle("enlarged"));
}

const search = document.querySelector("#search");
const found = document.querySelector("#found");
const entries = [...document.querySelectorAll("article")];
const contents = document.querySelector("nav details");

function filter() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const entry of entries) {
    entry.hidden = !words.every((word) => entry.dataset.words.includes(word));
  }
  for (const section of document.querySelectorAll("main > section")) {
    section.hidden = words.length > 0 && !section.querySelector("article:not([hidden])");
  }
  const count = entries.filter((entry) => !entry.hidden).length;
  found.textContent = words.length ? `${count} of ${entries.length} entries` : "";
}

search.addEventListener("input", () => {
  filter();
  scrollTo(0, 0);
});

// A link may lead to something that the search has hidden.
document.addEventListener("click", (event) => {
  if (event.target.closest("a[href^='#']")) {
    search.value = "";
    filter();
    contents.open = matchMedia("(min-width: 60rem)").matches;
  }
});

contents.open = matchMedia("(min-width: 60rem)").matches;

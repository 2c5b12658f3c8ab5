"use strict";
// The index is a script and not JSON, since a page that is opened from disk may not fetch.

const MOST_SHOWN = 200;
const query = (new URLSearchParams(location.search).get("q") || "").trim();

function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("_", " ").toLowerCase();
}

function added(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function showMatches(entries) {
  const words = folded(query).split(/\s+/);
  const found = entries.filter((entry) => {
    const text = folded(entry.join(" "));
    return words.every((word) => text.includes(word));
  });
  const place = document.getElementById("matches");
  const count = found.length === 1 ? "1 entry matches" : `${found.length} entries match`;
  const cut = found.length > MOST_SHOWN ? `; these are the first ${MOST_SHOWN}` : "";
  const notice = added(place, "p", { className: "notice", textContent: `${count}${cut}. ` });
  added(notice, "a", { href: "index.html", textContent: "Show all" });
  const list = added(place, "ul", { className: "entries plain" });
  for (const [accession, title, credit] of found.slice(0, MOST_SHOWN)) {
    const item = added(list, "li");
    added(item, "p", { className: "note", textContent: accession });
    added(added(item, "h2"), "a", { href: `entries/${accession}/index.html`, textContent: title });
    added(item, "p", { className: "muted", textContent: credit });
  }
  document.getElementById("all").hidden = true;
}

const form = document.querySelector("form");
form.hidden = false;
form.elements.q.value = query;
if (query) added(document.body, "script", { src: "search-index.js" });

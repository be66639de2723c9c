"use strict";
// Small helpers. Text from a run only ever becomes a text node.

const REPORT = JSON.parse(document.getElementById("index").textContent);
const byId = (id) => document.getElementById(id);
const fixed = (value, digits = 1) => (typeof value === "number" ? value.toFixed(digits) : "–");
const percent = (share) => (typeof share === "number" ? `${fixed(100 * share)}%` : "–");
const spaced = (name) => String(name).replaceAll("_", " ");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const runningSum = (steps, unit = 1) => { let sum = 0; return steps.map((step) => (sum += step) / unit); };
const setText = (id, text) => Object.assign(byId(id), { textContent: text ?? "", hidden: !text });

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function makeSvg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function colourKey(colour, text) {
  const swatch = make("i");
  swatch.style.background = colour;
  return make("span", { className: "key" }, swatch, text);
}

// A column is { title, value(item), digits }. A click on a title sorts by it. Returns a function that shows items.
function sortableTable(table, columns, choose, decorate = () => {}) {
  let items = [], sortedBy = null, direction = 1;
  const body = make("tbody");
  const titles = columns.map((column) => make("th", {}, make("button", { onclick: () => sortBy(column) }, column.title)));
  table.replaceChildren(make("thead", {}, make("tr", {}, ...titles)), body);

  function sortBy(column) {
    direction = column === sortedBy ? -direction : 1;
    sortedBy = column;
    show(items);
  }
  function compare(first, second) {
    const [a, b] = [sortedBy.value(first) ?? -1, sortedBy.value(second) ?? -1];
    return direction * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  }
  function rowOf(item) {
    const texts = columns.map(({ value, digits }) => (digits === undefined ? value(item) : fixed(value(item), digits)));
    const row = make("tr", { tabIndex: -1 }, ...texts.map((text) => make("td", { title: text }, text)));
    row.onclick = () => choose(item);
    row.onkeydown = (event) => {
      const neighbour = { ArrowUp: row.previousSibling, ArrowDown: row.nextSibling }[event.key];
      if (event.key === "Enter") choose(item);
      if (!neighbour) return;
      neighbour.focus();
      event.preventDefault();
    };
    decorate(row, item);
    return row;
  }
  function show(shown) {
    items = shown;
    body.replaceChildren(...(sortedBy ? [...items].sort(compare) : items).map(rowOf));
    if (body.firstChild) body.firstChild.tabIndex = 0; // Tab reaches the first row, and the arrow keys the others.
  }
  return show;
}

// Keys that go to a field, or to the browser, are not ours.
function isShortcut(event) {
  return !(event.ctrlKey || event.altKey || event.metaKey || event.target.matches("input[type=search]") || (event.target.matches("select") && event.key !== " "));
}

// The address names what is open, and the time in it: #NAME, or #NAME@SECONDS.

const addressOf = (item, t) => `#${encodeURIComponent(item.name)}${typeof t === "number" ? `@${Number(t.toFixed(2))}` : ""}`;

function goTo(item, t) {
  if (addressOf(item, t) === location.hash) dispatchEvent(new Event("hashchange"));
  else location.hash = addressOf(item, t);
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

// { item, t, name }. With no name the item is the first. A name may have been typed, and so not be escaped.
function readAddress(items) {
  const whole = location.hash.slice(1);
  const named = (text) => items.find(({ name }) => name === decoded(text)) ?? items.find(({ name }) => name === text);
  const [, name = whole, seconds] = (!named(whole) && whole.match(/^(.*)(?:@|%40)(\d+\.?\d*|)s?$/)) || [];
  return { item: name ? named(name) : items[0], t: seconds ? Number(seconds) : undefined, name: decoded(name) };
}

function showUnknown({ item, name }, first) {
  byId("unknown").hidden = Boolean(item) || !name;
  const offer = first ? [make("button", { onclick: () => goTo(first) }, `Open ${first.name}`)] : [];
  byId("unknown").replaceChildren(`Nothing on this page is named “${name}”. `, ...offer);
}

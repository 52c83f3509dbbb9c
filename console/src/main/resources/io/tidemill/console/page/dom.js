// Builds and updates the page. Text only ever becomes a text node or an attribute, so nothing is read as markup.

/** An element. `name` is a tag with optional classes, as in "div.card". */
export function el(name, ...contents) {
  const [tag, ...classes] = name.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const content of contents.flat(Infinity)) {
    if (content?.constructor === Object) {
      Object.entries(content).forEach(([key, value]) => element.setAttribute(key, value));
    } else if (content != null && content !== false) {
      element.append(content);
    }
  }
  return element;
}

/** Sets a style through the object model, since the content security policy forbids style attributes. */
export function styled(element, style) {
  Object.assign(element.style, style);
  return element;
}

/** Fills `layer` with a drawing of these SVG paths. */
export function drawPaths(layer, paths) {
  const create = tag => document.createElementNS('http://www.w3.org/2000/svg', tag);
  const svg = create('svg');
  paths.forEach(path => svg.appendChild(create('path')).setAttribute('d', path));
  layer.replaceChildren(svg);
}

const identity = node => `${node.nodeName} ${node.dataset?.key ?? node.dataset?.own ?? ''}`;

const isInUse = node => node.contains(document.activeElement) || node.querySelector?.('details[open]')
  || (!getSelection().isCollapsed && getSelection().containsNode(node, true));

/**
 * Makes the children of `parent` like `wanted` by changing only what differs, so that focus, selection, scrolling and
 * open details outlive an update. Children are matched by tag and `data-key`, and then in order. One with `data-final`
 * says nothing that can change, and stays for as long as it is in use. What is inside one with `data-own` is left to its
 * owner.
 */
export function patch(parent, wanted) {
  const unmatched = new Map();
  for (const node of parent.childNodes) {
    if (!unmatched.get(identity(node))?.push(node)) unmatched.set(identity(node), [node]);
  }
  const matches = wanted.map(next => unmatched.get(identity(next))?.shift());
  for (const node of [...unmatched.values()].flat()) {
    if (!(node.dataset?.final && isInUse(node))) node.remove();
  }
  let place = parent.firstChild;
  wanted.forEach((next, index) => {
    const present = matches[index];
    // Moving a node ends its focus and selection, so the others make way for one that is in use.
    while (present && present !== place && isInUse(present)) {
      place = place.nextSibling;
      parent.append(place.previousSibling);
    }
    if (present && present === place) place = place.nextSibling;
    else parent.insertBefore(present ?? next, place);
    if (present?.nodeType === Node.TEXT_NODE) {
      patchText(present, next.data);
    } else if (present && !next.dataset.own) {
      patchAttributes(present, next);
      patch(present, [...next.childNodes]);
    }
  });
}

/** Changes word by word, since a selection survives only in what is not replaced. */
function patchText(node, text) {
  if (node.data === text) return;
  const [old, words] = [node.data, text].map(all => all.split(/(?= )/));
  let offset = 0;
  words.forEach((word, index) => {
    if (word !== old[index]) node.replaceData(offset, old[index]?.length ?? 0, word);
    offset += word.length;
  });
  node.deleteData(offset, node.length - offset);
}

function patchAttributes(present, next) {
  for (const name of new Set([...present.getAttributeNames(), ...next.getAttributeNames()])) {
    const value = next.getAttribute(name);
    if (name === 'open' || value === present.getAttribute(name)) continue;
    if (value === null) present.removeAttribute(name);
    else if (name === 'style') present.style.cssText = next.style.cssText;
    else present.setAttribute(name, value);
  }
}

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

/**
 * Makes the children of `parent` like `wanted` by changing only what differs, so that focus, selection, scrolling and
 * open details outlive an update. What is inside an element with `data-own` is left to its owner.
 */
export function patch(parent, wanted) {
  wanted.forEach((next, index) => {
    const present = parent.childNodes[index];
    if (!present) {
      parent.append(next);
    } else if (present.nodeName !== next.nodeName || present.dataset?.own !== next.dataset?.own) {
      present.replaceWith(next);
    } else if (next.nodeType === Node.TEXT_NODE) {
      if (present.data !== next.data) present.data = next.data;
    } else if (!next.dataset.own) {
      patchAttributes(present, next);
      patch(present, [...next.childNodes]);
    }
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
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

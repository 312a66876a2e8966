// Users' text is only ever set as `textContent`, so it cannot become markup.

export function add(parent, name, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

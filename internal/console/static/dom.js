// Creating elements. Text enters the page only as text nodes, so a user's text never becomes markup.

const svgNamespace = 'http://www.w3.org/2000/svg'
const svgTags = ['svg', 'rect', 'title']

// element creates an element, as in element('a', { href: '#team' }, 'Team').
// An attribute such as onclick adds a listener. One that is false, null or undefined is left out.
export function element(tagName, attributes, ...children) {
  const created = svgTags.includes(tagName)
    ? document.createElementNS(svgNamespace, tagName)
    : document.createElement(tagName)
  for (const [name, value] of Object.entries(attributes)) {
    setAttribute(created, name, value)
  }
  setChildren(created, ...children)
  return created
}

function setAttribute(target, name, value) {
  if (name.startsWith('on')) {
    target.addEventListener(name.slice('on'.length), value)
  } else if (value === true) {
    target.setAttribute(name, '')
  } else if (value !== false && value !== null && value !== undefined) {
    target.setAttribute(name, value)
  }
}

// setChildren replaces what is inside parent. A child is an element, a text, or a list of children.
// Empty ones are left out, so that a caller can write "isBanned && badge('banned')".
export function setChildren(parent, ...children) {
  const present = children.flat(Infinity).filter((child) => child || child === 0)
  parent.replaceChildren(...present)
}

export function div(className, ...children) {
  return element('div', { class: className }, ...children)
}

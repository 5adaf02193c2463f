// Building blocks. Text enters the page only as text nodes.

export function h(tag, attributes, ...children) {
  const element = ['svg', 'rect', 'title'].includes(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag)
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value)
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : value)
  }
  return fill(element, ...children)
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(3).filter((child) => child || child === 0))
  return element
}

export const div = (className, ...children) => h('div', { class: className }, ...children)
export const tag = (text, tone = text) => h('span', { class: `tag ${tone}` }, text)
export const soft = (...children) => h('span', { class: 'soft' }, ...children)
export const button = (label, onclick, attributes) => h('button', { type: 'button', onclick, ...attributes }, label)
export const empty = (text) => div('state', text)
export const row = (lines, ...actions) => div('row', div('what', lines), actions.flat().some(Boolean) && div('actions', actions))
export const card = (title, action, body) => h('section', { class: 'card' }, div('bar', h('h2', null, title), action), body)
export const field = (label, name, attributes) => h('label', null, label, h('input', { name, autocomplete: 'off', ...attributes }))
export const check = (label, name, checked) => h('label', { class: 'check' }, h('input', { type: 'checkbox', name, checked }), label)
export const link = (page, query) => `#${page}?${new URLSearchParams(query)}`
export const userLink = (user, name) => [h('a', { href: link('user', { user }) }, h('strong', null, h('bdi', null, name ?? user))), name && soft(user)]
export const scopeLabel = (scope) => soft(scope === '/' ? 'platform' : scope)
export const count = (n, noun) => `${n.toLocaleString()} ${noun}${n === 1 ? '' : 's'}`

export const select = (label, name, options, value) => h('label', null, label,
  h('select', { name }, options.map(([option, text = option]) => h('option', { value: option, selected: option === value }, text))))

const units = [['year', 31536e6], ['month', 2592e6], ['day', 864e5], ['hour', 36e5], ['minute', 6e4], ['second', 1e3]]

const relativeTime = new Intl.RelativeTimeFormat('en', { numeric: 'auto' })

function relative(time) {
  const ms = new Date(time) - Date.now()
  const [unit, size] = units.find(([, size]) => Math.abs(ms) >= size * 0.99) ?? units.at(-1)
  return relativeTime.format(Math.round(ms / size), unit)
}

export const when = (time) => h('time', { datetime: time, title: new Date(time).toLocaleString() }, relative(time))

setInterval(() => {
  for (const element of document.querySelectorAll('time')) element.textContent = relative(element.dateTime)
}, 10000)

export function toast(text, tone = '') {
  const element = div(`toast ${tone}`, text)
  document.getElementById('toasts').append(element)
  setTimeout(() => element.remove(), tone ? 15000 : 6000)
}

// loaded shows what render makes of what load gives, with states for the wait and for
// failure. It loads again after any change, and every few milliseconds if that is given.
export function loaded(signal, load, render, every) {
  const element = h('div', { class: 'loaded', 'aria-busy': 'true' }, empty('Loading…'))
  let shown
  let latest = 0
  async function refresh() {
    const turn = ++latest
    const result = await load().then((data) => ({ data }), (error) => ({ error: error.message }))
    // What has not changed is left alone, so that the focus and the pointer stay put.
    if (turn !== latest || shown === JSON.stringify(result)) return
    shown = JSON.stringify(result)
    const focused = element.contains(document.activeElement) && document.activeElement.getAttribute('aria-label')
    fill(element, result.error
      ? div('state', h('p', { class: 'error', role: 'alert' }, result.error), button('Try again', refresh))
      : render(result.data, refresh))
    element.removeAttribute('aria-busy')
    if (focused) [...element.querySelectorAll('button')].find((b) => b.getAttribute('aria-label') === focused)?.focus()
  }
  addEventListener('changed', refresh, { signal })
  const poll = async () => {
    if (signal.aborted) return
    if (!shown || !document.hidden) await refresh()
    if (every) setTimeout(poll, every)
  }
  poll()
  return element
}

// paged shows one page of a list at a time.
export function paged(signal, load, renderItem, emptyText) {
  const cursors = ['']
  return loaded(signal, () => load(cursors.at(-1)), (page, refresh) => [
    page.items.length ? page.items.map(renderItem) : empty(emptyText),
    (page.nextCursor || cursors.length > 1) && div('row', soft(`Page ${cursors.length} · ${page.total.toLocaleString()} in all`), div('actions',
      cursors.length > 1 && button('Newer', () => { cursors.pop(); refresh() }, { 'aria-label': 'Newer' }),
      page.nextCursor && button('Older', () => { if (cursors.at(-1) !== page.nextCursor) cursors.push(page.nextCursor); refresh() }, { 'aria-label': 'Older' }))),
  ])
}

// form calls submit with its values, and shows the error if that fails.
export function form(attributes, submit, ...children) {
  const error = h('p', { class: 'error', role: 'alert' })
  async function onsubmit(event) {
    event.preventDefault()
    const primary = event.target.querySelector('[type=submit]')
    primary.disabled = true
    error.textContent = ''
    try {
      await submit(Object.fromEntries(new FormData(event.target)))
    } catch (failure) {
      error.textContent = failure.message
    }
    primary.disabled = false
  }
  return h('form', { ...attributes, onsubmit }, children.slice(0, -1), error, children.at(-1))
}

export const submitButton = (label, tone = '') => h('button', { type: 'submit', class: `primary ${tone}` }, label)

// ask opens a dialog that stays open until submit succeeds. Without submit it only informs.
export function ask({ title, action, tone, submit }, ...fields) {
  const done = async (values) => {
    await submit?.(values)
    dialog.close()
    dispatchEvent(new Event('changed'))
  }
  const dialog = h('dialog', { 'aria-label': title, onclose: () => dialog.remove() }, form(null, done, h('h2', null, title), fields,
    div('actions end', submit && button('Cancel', () => dialog.close()), submitButton(action, tone))))
  document.body.append(dialog)
  dialog.showModal()
}

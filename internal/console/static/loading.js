// Parts of a page that load their data from the gate.
import { div, element, setChildren } from './dom.js'
import { button, errorText, note, placeholder } from './widgets.js'

// reloadAll makes every view on the page load its data again.
export function reloadAll() {
  dispatchEvent(new Event('changed'))
}

// dataView returns an element that shows render(data, reload), where data is what load() gives.
// It says so while it waits, and when loading fails. It loads again after each reloadAll, and every
// refreshMs if that is given, until signal aborts.
export function dataView({ signal, load, render, refreshMs }) {
  const view = element('div', { class: 'loaded', tabindex: -1, 'aria-busy': 'true' }, placeholder('Loading…'))
  let shownJSON
  let latestRequest = 0

  async function reload() {
    latestRequest += 1
    const request = latestRequest
    const result = await resultOf(load)
    if (request !== latestRequest) {
      return
    }
    // What has not changed is left alone, so that the focus and the pointer stay put.
    const json = JSON.stringify(result)
    if (json === shownJSON) {
      return
    }
    shownJSON = json
    const content = result.error ? failure(result.error, reload) : render(result.data, reload)
    replaceKeepingPlace(view, content)
    view.removeAttribute('aria-busy')
  }

  async function poll() {
    if (signal.aborted) {
      return
    }
    // A tab in the background loads once, and then waits until it is seen again.
    if (!shownJSON || !document.hidden) {
      await reload()
    }
    if (refreshMs) {
      setTimeout(poll, refreshMs)
    }
  }

  addEventListener('changed', reload, { signal })
  poll()
  return view
}

async function resultOf(load) {
  try {
    return { data: await load() }
  } catch (error) {
    return { error: error.message }
  }
}

function failure(message, retry) {
  return div('state', errorText(message), button('Try again', retry))
}

// replaceKeepingPlace opens again what was open, and gives the focus back to the control that had
// it. If that is gone, the view takes the focus, so that the keyboard goes on from there.
function replaceKeepingPlace(view, content) {
  const focusedKey = view.contains(document.activeElement) && keyOf(document.activeElement)
  const openKeys = Array.from(view.querySelectorAll('details[open] > summary'), keyOf)
  setChildren(view, content)
  for (const summary of view.querySelectorAll('summary')) {
    if (keyOf(summary) && openKeys.includes(keyOf(summary))) {
      summary.parentElement.open = true
    }
  }
  if (!focusedKey) {
    return
  }
  const controls = [...view.querySelectorAll('button, a, summary, input')]
  const next = controls.find((control) => keyOf(control) === focusedKey) ?? view
  next.focus({ preventScroll: true })
}

// keyOf returns what tells a control from the others in its view, or null.
function keyOf(control) {
  return control.dataset.key ?? control.getAttribute('aria-label') ?? control.getAttribute('href')
}

// pagedList shows a list one page at a time. loadPage(cursor) gives a page, as the gate's lists do.
export function pagedList({ signal, loadPage, renderItem, emptyText, refreshMs, pagerLabels }) {
  const { back, on } = pagerLabels ?? { back: 'Newer', on: 'Older' }
  // cursors leads from the first page to the one that is shown.
  const cursors = ['']

  function pager(page, reload) {
    function showNewer() {
      cursors.pop()
      reload()
    }

    function showOlder() {
      // A second click, before the page has loaded, must not add the cursor twice.
      if (cursors.at(-1) !== page.nextCursor) {
        cursors.push(page.nextCursor)
      }
      reload()
    }

    const newer = cursors.length > 1 && button(back, showNewer, { 'aria-label': back })
    const older = page.nextCursor && button(on, showOlder, { 'aria-label': on })
    if (!newer && !older) {
      return null
    }
    const position = note(`Page ${cursors.length} · ${page.total.toLocaleString()} in all`)
    return div('row', position, div('actions', newer, older))
  }

  function render(page, reload) {
    const rows = page.items.length > 0 ? page.items.map(renderItem) : placeholder(emptyText)
    return [rows, pager(page, reload)]
  }

  // A page that has been emptied gives way to the one before it.
  async function load() {
    const cursor = cursors.at(-1)
    const page = await loadPage(cursor)
    if (page.items.length > 0 || cursor === '') {
      return page
    }
    if (cursors.at(-1) === cursor) {
      cursors.pop()
    }
    return load()
  }

  return dataView({ signal, refreshMs, load, render })
}

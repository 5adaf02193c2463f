// Makes a press do what the moderator meant: once, to the row that they saw, and never failing unseen.
/** @import { DialogOptions } from './dialog.js' */
/** @import { Values } from './forms.js' */
import { openDialog } from './dialog.js'
import { reloadAll } from './loading.js'
import { button, toast } from './widgets.js'

const restMs = 600

let lastAimedAt = -Infinity

for (const type of ['pointermove', 'pointerdown']) {
  addEventListener(type, ({ target }) => {
    if (target instanceof Element && target.closest('main .row')) {
      lastAimedAt = performance.now()
    }
  })
}

/**
 * whenPointerRests holds data back while the pointer moves over rows, since showing it may move them.
 * @template T
 * @param {Promise<T>} loading
 */
export async function whenPointerRests(loading) {
  const data = await loading
  while (performance.now() - lastAimedAt < restMs) {
    await new Promise((resolve) => setTimeout(resolve, restMs / 4))
  }
  return data
}

/** @param {unknown} failure */
export function messageOf(failure) {
  return failure instanceof Error ? failure.message : String(failure)
}

/**
 * actionButton makes a change at once, without a dialog.
 * @param {string} label
 * @param {string} fullLabel tells it from the buttons of other rows.
 * @param {() => Promise<void>} act
 */
export function actionButton(label, fullLabel, act) {
  let isActing = false

  /** @param {MouseEvent} event */
  async function press(event) {
    // By the second click of a double click, another row's button may have taken this place.
    if (isActing || event.detail > 1) {
      return
    }
    isActing = true
    await act().catch((failure) => toast(`${fullLabel}: ${messageOf(failure)}`, 'failed'))
    isActing = false
    reloadAll()
  }

  return button(label, press, { class: 'wide', 'aria-label': fullLabel })
}

/**
 * openActionDialog is openDialog for a change that touches many people.
 * @param {DialogOptions & { onSubmit: (values: Values) => Promise<void> }} options
 */
export function openActionDialog(options) {
  if (document.querySelector('dialog[open]')) {
    return
  }
  const dialog = openDialog({
    ...options,
    onSubmit: (values) => options.onSubmit(values).catch((failure) => {
      if (!dialog.open) {
        toast(`${options.title}: ${messageOf(failure)}`, 'failed')
      }
      throw failure
    }),
  })

  // The double click that opens a dialog ends on whichever of its controls comes to lie there.
  let hasHadOwnClick = false
  dialog.addEventListener('click', (event) => {
    hasHadOwnClick ||= event.detail <= 1
    if (!hasHadOwnClick) {
      event.preventDefault()
      event.stopPropagation()
    }
  }, { capture: true })
}

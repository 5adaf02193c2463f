// Dialogs, in which every change is made.
import { div, element } from './dom.js'
import { form, submitButton } from './forms.js'
import { reloadAll } from './loading.js'
import { button } from './widgets.js'

// openDialog shows a form that stays open until onSubmit succeeds, and then reloads the page's data.
// A dialog without onSubmit only informs, and so has no Cancel button.
export function openDialog({ title, fields, submitLabel, tone, onSubmit }) {
  const dialog = element('dialog', { 'aria-label': title, onclose: () => dialog.remove() })

  async function submitAndClose(values) {
    await onSubmit?.(values)
    dialog.close()
    reloadAll()
  }

  const cancel = onSubmit && button('Cancel', () => dialog.close())
  dialog.append(form({
    fields: [element('h2', {}, title), fields],
    buttons: div('actions end', cancel, submitButton(submitLabel, tone)),
    onSubmit: submitAndClose,
  }))
  document.body.append(dialog)
  dialog.showModal()
  return dialog
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll('dialog')) {
    dialog.close()
  }
}

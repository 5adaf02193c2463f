// Forms and their fields.
import { element } from './dom.js'
import { pageLink } from './labels.js'
import { errorText } from './widgets.js'

export function textField(label, name, attributes) {
  const input = element('input', { name, autocomplete: 'off', ...attributes })
  return element('label', {}, label, input)
}

export function textArea(label, name, { value, maxlength }) {
  const input = element('textarea', { name, maxlength, rows: 2 }, value)
  return element('label', {}, label, input)
}

export function checkbox(label, name, checked) {
  const input = element('input', { type: 'checkbox', name, checked })
  return element('label', { class: 'check' }, input, label)
}

// dropdown offers choices of the form { value, text }. A choice without a text shows its value.
export function dropdown(label, name, choices, selectedValue) {
  const options = choices.map(({ value, text = value }) => {
    return element('option', { value, selected: value === selectedValue }, text)
  })
  return element('label', {}, label, element('select', { name }, options))
}

export function submitButton(label, tone = '') {
  return element('button', { type: 'submit', class: `primary ${tone}` }, label)
}

// form calls onSubmit with the values of its fields, by name. If onSubmit throws, the error is shown
// between the fields and the buttons.
export function form({ className, fields, buttons, onSubmit }) {
  const error = errorText('')

  async function submit(event) {
    event.preventDefault()
    const values = Object.fromEntries(new FormData(event.target))
    const pressed = event.target.querySelector('[type=submit]')
    pressed.disabled = true
    error.textContent = ''
    try {
      await onSubmit(values)
    } catch (failure) {
      error.textContent = failure.message
    }
    pressed.disabled = false
  }

  return element('form', { class: className, onsubmit: submit }, fields, error, buttons)
}

// filterForm puts its values into the address of a page, which is then shown again with them.
export function filterForm(page, buttonLabel, fields) {
  return form({
    className: 'filters',
    fields,
    buttons: submitButton(buttonLabel),
    onSubmit(values) {
      location.hash = pageLink(page, values)
    },
  })
}

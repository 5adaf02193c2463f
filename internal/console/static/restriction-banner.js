// The line above every page that keeps a restriction from being forgotten.
import { element } from './dom.js'
import { count } from './labels.js'
import { restrictionName } from './restriction-labels.js'
import { watchRestrictions } from './restriction-watch.js'

/** @param {AbortSignal} signal */
export function restrictionBanner(signal) {
  const banner = element('a', { class: 'banner', href: '#restrictions' })
  watchRestrictions(signal, ({ items, total, hasFailed }) => {
    const sentences = [
      total > 0 && `${count(total, 'restriction')} in force: ${restrictionName(items[0])}${total > 1 ? `, and ${total - 1} more` : ''}.`,
      hasFailed && 'Restrictions cannot be checked now.',
    ]
    const text = sentences.filter(Boolean).join(' ')
    banner.hidden = text === ''
    if (banner.textContent !== text) {
      banner.textContent = text
    }
  })
  return banner
}

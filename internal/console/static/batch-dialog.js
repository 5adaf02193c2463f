// The dialog that gives many users the same sanction.
/** @import { BatchResults, SanctionKind, SanctionRequest } from '../types/wire.js' */
/** @import { Values } from './forms.js' */
import { addressOption } from './address-ban.js'
import { send } from './api.js'
import { confirmChanges } from './confirmation.js'
import { openDialog } from './dialog.js'
import { div, element } from './dom.js'
import { until, withUnit } from './durations.js'
import { count, isolated } from './labels.js'
import { openActionDialog } from './presses.js'
import { nameList } from './preview.js'
import { issueFields, kinds, storableName } from './sanction-dialogs.js'

/**
 * @param {object} options
 * @param {SanctionKind} options.kind
 * @param {{ user: string, name: string | null }[]} options.people
 * @param {string} options.roomScope
 * @param {(users: string[]) => void} options.afterIssue is given those who were not refused.
 */
export function openBatchDialog({ kind, people, roomScope, afterIssue }) {
  const { verb, pastTense, tone } = kinds[kind]
  const addresses = kind === 'ban' ? addressOption(() => people.map(({ user }) => user)) : null
  const post = batchSender()

  /** @param {Values} values */
  async function issue(values) {
    const shared = {
      kind,
      scope: values.scope,
      reason: values.reason,
      message: values.message,
      duration: kind === 'warning' ? undefined : withUnit(values.duration, { mayBeZero: kind === 'kick' }),
      channels: kind === 'mute' ? values.channels.split(' ') : undefined,
      includeAlts: kind === 'ban' ? Boolean(values.includeAlts) : undefined,
      ...addresses?.requestFields(values),
    }
    const { items } = await post(people.map(({ user, name }) => ({ ...shared, user, userName: storableName(name) })))
    const issued = items.flatMap(({ sanction }) => sanction ?? [])
    const refusals = items.flatMap(({ error }, i) => (error ? { user: people[i].user, error } : []))
    // A mistake in a field refuses all alike, and is mended in this dialog.
    if (issued.length === 0 && refusals.every(({ error }) => error === refusals[0].error)) {
      throw new Error(`Nobody was ${pastTense.toLowerCase()}: ${refusals[0].error}.`)
    }
    if (issued.length > 0) {
      const end = issued[0].active ? ` ${until(issued[0].expiresAt)}` : ''
      confirmChanges(`${pastTense} ${count(issued.length, 'user')}${end}.`, issued)
      afterIssue(people.filter((_, i) => items[i].sanction).map(({ user }) => user))
    }
    if (refusals.length > 0) {
      openDialog({
        title: `${refusals.length} of ${count(people.length, 'user')} not ${pastTense.toLowerCase()}`,
        fields: refusals.map(({ user, error }) => element('p', {}, element('strong', {}, isolated(user)), ': ', error)),
        submitLabel: 'Close',
      })
    }
  }

  openActionDialog({
    title: `${verb} ${count(people.length, 'user')}`,
    fields: [div('names', nameList(people)), issueFields(kind, roomScope), addresses?.fields],
    submitLabel: verb,
    tone,
    onSubmit: issue,
  })
}

// batchSender returns a function that posts a batch. If an answer is lost and the same batch is sent
// again, nobody is sanctioned twice.
function batchSender() {
  let last = { body: '', key: '' }

  /**
   * @param {SanctionRequest[]} items
   * @returns {Promise<BatchResults>}
   */
  return async (items) => {
    const body = JSON.stringify({ items })
    if (body !== last.body) {
      // crypto.randomUUID is missing on plain HTTP.
      last = { body, key: crypto.getRandomValues(new Uint32Array(4)).join('-') }
    }
    const response = await send('sanctions/batch', { method: 'POST', body, headers: { 'Idempotency-Key': last.key } })
    return response.json()
  }
}

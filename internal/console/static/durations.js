// Durations that a moderator types, and the ends that they lead to.

/**
 * withUnit returns a duration unless the gate would read it in a way that surprises: it takes a bare
 * number as seconds, and zero as no end at all.
 * @param {string} text
 * @param {{ mayBeZero?: boolean }} [options] mayBeZero is for a field in which zero means none.
 */
export function withUnit(text, { mayBeZero = false } = {}) {
  const duration = text.trim()
  const isZero = /\d/.test(duration) && !/[1-9]/.test(duration)
  if (isZero && !mayBeZero) {
    throw new Error('A duration must be more than zero.')
  }
  if (!isZero && !/[a-z]$/i.test(duration)) {
    throw new Error('Write a number with a unit, such as 10m or 1h.')
  }
  return duration
}

/**
 * until says when something ends, as in "until Mar 3, 2027, 2:05 PM".
 * @param {string | null | undefined} end
 */
export function until(end) {
  if (!end) {
    return 'until it is lifted'
  }
  return `until ${new Date(end).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}`
}

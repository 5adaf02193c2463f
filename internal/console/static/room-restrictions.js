// What the Rooms page shows and offers of restrictions.
/** @import { Participant, Restriction, Room } from '../types/wire.js' */
import { admissionButton } from './admission.js'
import { div, setChildren } from './dom.js'
import { openRestrictDialog } from './restriction-dialogs.js'
import { restrictionRow } from './restriction-rows.js'
import { watchRestrictions } from './restriction-watch.js'
import { may } from './session.js'
import { badge, button, card } from './widgets.js'

/** @param {Room} room */
export function restrictButtons(room) {
  return div(
    'actions',
    button('Mute everyone', () => openRestrictDialog('mute', room), { 'aria-label': `Mute everyone in ${room.name}` }),
    button('Lock', () => openRestrictDialog('lock', room), { class: 'danger', 'aria-label': `Lock ${room.name}` }),
  )
}

/** @param {Restriction[]} restrictions */
export function restrictionRows(restrictions) {
  return restrictions.length > 0 && div('in-force', restrictions.map((restriction) => restrictionRow(restriction)))
}

/**
 * floorControls returns the badge and the buttons for someone in a room that may be muted as a whole.
 * @param {Participant} participant
 * @param {Restriction[]} restrictions
 */
export function floorControls({ user, muted }, restrictions) {
  if (!user) {
    return { mark: null, buttons: [] }
  }
  const mutes = restrictions.filter(({ kind, scope }) => kind === 'mute' && may('moderate', scope))
  const given = mutes.filter(({ admitted }) => admitted.includes(user))
  const notGiven = mutes.filter((mute) => !given.includes(mute))
  return {
    mark: given.length > 0 && (muted ? badge('has the floor, but another mute holds', 'mute') : badge('has the floor', 'good')),
    buttons: [muted && admissionButton('admit', notGiven, user), admissionButton('revoke', given, user)],
  }
}

/**
 * otherRestrictions lists the newest of those in force that no room above it shows. A room that a lock
 * has cleared is no longer live. It loads apart from the rooms, which do not need the store.
 * @param {AbortSignal} signal
 * @returns {{ view: HTMLElement, leaveOut: (rooms: Room[]) => void }}
 */
export function otherRestrictions(signal) {
  /** @type {Restriction[]} */
  let inForce = []
  /** @type {Set<string>} */
  let shownOnRooms = new Set()
  let drawnJSON = ''
  const view = div('')

  function draw() {
    const others = inForce.filter(({ id }) => !shownOnRooms.has(id))
    const json = JSON.stringify(others)
    if (json !== drawnJSON) {
      drawnJSON = json
      view.hidden = others.length === 0
      setChildren(view, card({ title: 'Restrictions on other rooms, or empty ones' }, restrictionRows(others)))
    }
  }

  watchRestrictions(signal, ({ items }) => {
    inForce = items
    draw()
  })
  return {
    view,
    leaveOut(rooms) {
      shownOnRooms = new Set(rooms.flatMap(({ restrictions }) => restrictions.map(({ id }) => id)))
      draw()
    },
  }
}

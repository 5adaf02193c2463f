// Signing in, and moving between the pages.
import { activityPage } from './activity.js'
import { get, may, session } from './api.js'
import { roomsPage } from './rooms.js'
import { teamPage } from './team.js'
import { button, div, empty, field, fill, form, h, soft, submitButton } from './ui.js'
import { sanctionsPage, userPage } from './users.js'

const pages = [
  { name: 'rooms', label: 'Rooms', title: 'Live rooms', needs: 'moderate', render: roomsPage },
  { name: 'user', label: 'Users', title: 'Find a user', needs: 'check', render: userPage },
  { name: 'sanctions', label: 'Sanctions', title: 'Sanctions', needs: 'moderate', render: sanctionsPage },
  { name: 'activity', label: 'Activity', title: 'Activity', needs: 'moderate', render: activityPage },
  { name: 'team', label: 'Team', title: 'Team', needs: 'moderate', render: teamPage },
]

const app = document.getElementById('app')
const brand = () => div('brand', h('img', { src: 'icon.svg', alt: '' }), 'Gatehouse')
let leaving = new AbortController()

function leavePage() {
  leaving.abort()
  leaving = new AbortController()
  for (const dialog of document.querySelectorAll('dialog')) dialog.close()
}

function signOut(why) {
  leavePage()
  session.token = session.me = null
  document.title = 'Sign in · Gatehouse'
  fill(app, h('main', { class: 'narrow' }, brand(), form({ class: 'card pad stack' }, ({ token }) => signIn(token.trim()),
    h('h1', null, 'Sign in'),
    why && h('p', { class: 'error', role: 'alert' }, why),
    field('Admin token, API key or personal key', 'token', { type: 'password', required: true, autocomplete: 'current-password' }),
    soft('It is kept in this tab until you sign out or close it.'),
    submitButton('Sign in'))))
  app.querySelector('input').focus()
}

async function signIn(token) {
  session.token = token
  try {
    session.me = await get('me')
  } catch (error) {
    session.token = null
    throw error
  }
  show()
}

function show() {
  if (!session.me) return
  leavePage()
  const [name, query] = location.hash.slice(1).split('?')
  const allowed = pages.filter((p) => may(p.needs))
  const page = allowed.find((p) => p.name === name) ?? allowed[0]
  const heading = h('h1', { tabindex: -1 }, page?.title ?? 'Nothing to show')
  document.title = `${heading.textContent} · Gatehouse`
  fill(app,
    h('header', null, brand(),
      h('nav', { 'aria-label': 'Pages' }, allowed.map((p) => h('a', { href: `#${p.name}`, 'aria-current': p === page && 'page' }, p.label))),
      div('who', soft(session.me.user ?? session.me.key?.name ?? session.me.name), button('Sign out', () => signOut()))),
    h('main', null, heading,
      page ? page.render(new URLSearchParams(query), leaving.signal) : div('card', empty('This key may neither moderate nor check users. Ask an owner for a role, or for another key.'))))
  heading.focus()
}

addEventListener('hashchange', show)
addEventListener('unauthenticated', () => signOut('The token or key is no longer valid.'))
if (session.token) signIn(session.token).catch((error) => signOut(error.message))
else signOut()

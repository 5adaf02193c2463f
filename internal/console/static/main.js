// The console starts here. This file signs in and out, and shows the page that the address names.
//
// Each page-*.js file has a function that takes the address's query and a signal, and returns the
// page's elements. The signal aborts when the moderator leaves the page.
import { get } from './api.js'
import { closeDialogs } from './dialog.js'
import { div, element, setChildren } from './dom.js'
import { form, submitButton, textField } from './forms.js'
import { actingName } from './labels.js'
import { activityPage } from './page-activity.js'
import { queuePage } from './page-queue.js'
import { restrictionsPage } from './page-restrictions.js'
import { roomsPage } from './page-rooms.js'
import { sanctionsPage } from './page-sanctions.js'
import { teamPage } from './page-team.js'
import { userPage } from './page-user.js'
import { finishSignIn, goToProvider, isBackFromProvider, loadProvider } from './provider.js'
import { forgetQueueCount, queueCount } from './queue-count.js'
import { restrictionBanner } from './restriction-banner.js'
import { may, session } from './session.js'
import { button, errorText, note, placeholder } from './widgets.js'

const pages = [
  { name: 'rooms', label: 'Rooms', title: 'Live rooms', needs: 'moderate', render: roomsPage },
  { name: 'queue', label: 'Queue', title: 'Queue', needs: 'moderate', render: queuePage, counter: queueCount },
  { name: 'user', label: 'Users', title: 'Find a user', needs: 'check', render: userPage },
  { name: 'sanctions', label: 'Sanctions', title: 'Sanctions', needs: 'moderate', render: sanctionsPage },
  { name: 'activity', label: 'Activity', title: 'Activity', needs: 'moderate', render: activityPage },
  { name: 'team', label: 'Team', title: 'Team', needs: 'moderate', render: teamPage },
  // It has no label, since the banner leads to it.
  { name: 'restrictions', title: 'Restrictions', needs: 'moderate', render: restrictionsPage },
]

// noAccessPage is shown to a caller who may see none of the pages.
const noAccessPage = {
  title: 'Nothing to show',
  render() {
    if (session.me.kind === 'signed-in') {
      return div('card', placeholder(`You have no role in force. Ask an owner to give one to the user ${session.me.user}.`))
    }
    const text = 'This key may neither moderate nor check users. Ask an owner for a role, or for another key.'
    return div('card', placeholder(text))
  },
}

const app = document.getElementById('app')

let hasProvider = false

// After "Sign out", the next person at this browser must not be let in as the last one.
const signedOutKey = 'gatehouse.signedOut'

// pageLifetime stops the polling and the stream of the page that is shown.
let pageLifetime = new AbortController()

function leavePage() {
  pageLifetime.abort()
  pageLifetime = new AbortController()
  closeDialogs()
}

function showPage() {
  if (!session.me) {
    return
  }
  leavePage()
  const [name, query] = location.hash.slice(1).split('?')
  const allowedPages = pages.filter((page) => may(page.needs))
  const current = allowedPages.find((page) => page.name === name) ?? allowedPages[0] ?? noAccessPage

  const heading = element('h1', { tabindex: -1 }, current.title)
  const content = current.render(new URLSearchParams(query), pageLifetime.signal)
  document.title = `${current.title} · Gatehouse`
  const banner = may('moderate') && restrictionBanner(pageLifetime.signal)
  setChildren(app, header(allowedPages, current), banner, element('main', {}, heading, content))
  heading.focus()
}

function header(allowedPages, current) {
  const links = allowedPages.filter((page) => page.label).map((page) => {
    const attributes = { href: `#${page.name}`, 'aria-current': page === current && 'page' }
    return element('a', attributes, page.label, page.counter?.(pageLifetime.signal))
  })
  const navigation = element('nav', { 'aria-label': 'Pages' }, links)
  const account = div('who', note(signedInName()), button('Sign out', signOutOnPurpose))
  return element('header', {}, logo(), navigation, account)
}

function signedInName() {
  const { user, key, name, keyMadeBy } = session.me
  return actingName(user ?? key?.name ?? name, keyMadeBy)
}

function logo() {
  return div('brand', element('img', { src: 'icon.svg', alt: '' }), 'Gatehouse')
}

async function signIn(token) {
  session.token = token
  try {
    session.me = await get('me')
  } catch (error) {
    session.token = null
    throw error
  }
  showPage()
}

function signOutOnPurpose() {
  sessionStorage.setItem(signedOutKey, 'yes')
  signOut()
}

// signOut shows the sign-in form, with the reason if there is one.
function signOut(reason) {
  leavePage()
  session.token = null
  session.refreshToken = null
  session.me = null
  forgetQueueCount()
  document.title = 'Sign in · Gatehouse'
  const heading = [element('h1', {}, 'Sign in'), reason && errorText(reason)]
  const forms = hasProvider ? [providerForm(heading), tokenForm([], 'Use token')] : tokenForm(heading, 'Sign in')
  setChildren(app, element('main', { class: 'narrow' }, logo(), forms))
  app.querySelector('input, button').focus()
}

function providerForm(heading) {
  return form({
    className: 'card pad stack',
    fields: [heading, note('With the account that you have in the app.')],
    buttons: submitButton('Sign in'),
    onSubmit: () => goToProvider({ askAgain: sessionStorage.getItem(signedOutKey) !== null }),
  })
}

function tokenForm(heading, buttonLabel) {
  const tokenAttributes = { type: 'password', required: true, autocomplete: 'current-password' }
  return form({
    className: 'card pad stack',
    fields: [
      heading,
      textField('Admin token, API key or personal key', 'token', tokenAttributes),
      note('It is kept in this tab until you sign out or close it.'),
    ],
    buttons: submitButton(buttonLabel),
    onSubmit: ({ token }) => signIn(token.trim()),
  })
}

async function start() {
  // If the gate does not answer, the token form says so when it is used.
  hasProvider = Boolean(await loadProvider().catch(() => null))
  if (hasProvider && isBackFromProvider()) {
    await finishSignIn()
    sessionStorage.removeItem(signedOutKey)
  }
  if (session.token) {
    await signIn(session.token)
  } else {
    signOut()
  }
}

addEventListener('hashchange', showPage)
addEventListener('unauthenticated', () => signOut('The token or key is no longer valid.'))
start().catch((error) => signOut(error.message))

// Calls a gate with one version of Decentraland's signing client, and prints the answers.
// Usage: node client.js VERSION URL CALLS_AS_JSON, where WALLET in a call stands for the signer.
const { Authenticator } = require('@dcl/crypto')
const { createUnsafeIdentity } = require('@dcl/crypto/dist/crypto')

const [version, url, calls] = process.argv.slice(2)

async function main() {
  const signedFetch = require(`crypto-fetch-${version}`).default
  const wallet = createUnsafeIdentity()
  const identity = await Authenticator.initializeAuthChain(wallet.address, createUnsafeIdentity(), 10, async (message) =>
    Authenticator.createSignature(wallet, message))
  const answers = []
  for (const call of JSON.parse(calls.replaceAll('WALLET', wallet.address))) {
    const { method, body, metadata } = call
    const response = call.token
      ? await fetch(url + call.path, { method, body, headers: { Authorization: `Bearer ${call.token}` } })
      : await signedFetch(url + call.path, { method, body, metadata, identity })
    answers.push({ status: response.status, body: await response.text() })
  }
  console.log(JSON.stringify(answers))
}

main()

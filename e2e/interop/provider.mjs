// A real OpenID Connect provider on loopback, at which any name and password sign in.
//
//   node provider.mjs PORT CONSOLE_URL [APP_URL]
//
// The client "console" gets opaque access tokens, so the console has to use its ID token.
// The client "app" gets JWTs for the audience "app".
import { generateKeyPairSync, randomUUID } from 'node:crypto'
import Provider from 'oidc-provider'

const [port, consoleURL, appURL = consoleURL] = process.argv.slice(2)
const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })

function publicClient(id, redirectURL) {
  return {
    client_id: id,
    redirect_uris: [redirectURL],
    token_endpoint_auth_method: 'none',
    grant_types: ['authorization_code', 'refresh_token'],
  }
}

const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [publicClient('console', consoleURL), publicClient('app', appURL)],
  jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid: randomUUID() }] },
  cookies: { keys: [randomUUID()] },
  issueRefreshToken: () => true,
  features: {
    resourceIndicators: {
      defaultResource: (_, client) => (client.clientId === 'app' ? 'urn:app' : undefined),
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ audience: 'app', scope: 'voice', accessTokenFormat: 'jwt' }),
    },
  },
})
provider.listen(port, '127.0.0.1')

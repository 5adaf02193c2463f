// Paths are from the repository's root, where lint.mjs runs ESLint.
import js from '@eslint/js'
import globals from 'globals'

const inBrowser = ['e2e/reactapp/**', 'internal/clientjs/**', 'internal/console/static/**', 'scripts/run/try/**']

/** @type {import('eslint').Linter.Config[]} */
export default [
  js.configs.recommended,
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: { curly: 'error', eqeqeq: 'error', 'no-var': 'error', 'prefer-const': 'error' },
  },
  { files: inBrowser, languageOptions: { globals: globals.browser } },
  { ignores: inBrowser, languageOptions: { globals: globals.node } },
]

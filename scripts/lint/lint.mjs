// Runs ESLint and tsc on every JavaScript file that git does not ignore, except those in unchecked.txt.
// Run it from the repository's root.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'

const here = 'scripts/lint'
const project = '.tools/tsconfig.json'

const unchecked = readFileSync(`${here}/unchecked.txt`, 'utf8').split(/\r?\n/)
const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '*.js', '*.mjs', '*.cjs']
const files = execFileSync('git', listing, { encoding: 'utf8' })
  .split('\0')
  .filter((file) => existsSync(file) && !unchecked.includes(file))
  .map((file) => resolve(file))

/**
 * @param {string} tool
 * @param {string[]} args
 */
function passes(tool, args) {
  const { status, error } = spawnSync(`${here}/node_modules/.bin/${tool}`, args, { stdio: 'inherit' })
  if (error) {
    throw error
  }
  return status === 0
}

mkdirSync('.tools', { recursive: true })
writeFileSync(project, JSON.stringify({ extends: `../${here}/tsconfig.json`, files }))
const results = [
  passes('eslint', ['--config', `${here}/eslint.config.mjs`, '--max-warnings', '0', ...files]),
  passes('tsc', ['--project', project]),
]
process.exitCode = results.every(Boolean) ? 0 : 1

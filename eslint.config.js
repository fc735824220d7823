import js from '@eslint/js'
import { defineConfig, globalIgnores } from 'eslint/config'
import ts from 'typescript-eslint'

export default defineConfig(
  globalIgnores(['dist', 'build', '.tap']),
  js.configs.recommended,
  ts.configs.strictTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    linterOptions: { reportUnusedDisableDirectives: 'error' },
  },
  {
    // Tests carry no annotations, so the rules that need types have nothing to go on.
    files: ['test/**', '**/*.js'],
    extends: [ts.configs.disableTypeChecked],
  },
  {
    files: ['**/*.{js,mjs,cjs}'],
    languageOptions: { globals: { console: 'readonly', fetch: 'readonly', process: 'readonly' } },
  },
  {
    // These show that require() works, one of them under Jest.
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs', globals: { expect: 'readonly', test: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
)

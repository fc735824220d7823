import { transform } from 'esbuild'
import ts from 'typescript'

const SOURCE = `export default async (work, dispose) => {
  await using _ = { [Symbol.asyncDispose]: dispose }
  await work()
}`

const load = async (code) =>
  (await import(`data:text/javascript,${encodeURIComponent(code)}`)).default
const compilerOptions = { target: 'es2022', module: 'esnext' }

/** Each runs `work` in a block with `await using`, whose disposal is `dispose`. */
export const USING = {
  tsc: await load(ts.transpileModule(SOURCE, { compilerOptions }).outputText),
  esbuild: await load((await transform(SOURCE, { target: 'es2022' })).code),
  ...(globalThis.SuppressedError && { engine: await load(SOURCE) }),
}

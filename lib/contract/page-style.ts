export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --card: #f5f6f8; --text: #1b1f24; --soft: #555e69;
  --line: #d6dae0; --link: #0a58b5; --client: #8a5200; --server: #b3261e }
@media (prefers-color-scheme: dark) {
  :root { --page: #111418; --card: #1b2027; --text: #e6e9ed; --soft: #a3acb8; --line: #343c46;
    --link: #7db7ff; --client: #f0b95a; --server: #ff938a }
}
* { box-sizing: border-box }
body { max-width: 52rem; margin: 0 auto; padding: 1.5rem 1rem 4rem; background: var(--page);
  color: var(--text); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
a { color: var(--link); text-decoration: none }
a:hover, a:focus-visible { text-decoration: underline }
h1 { margin: 0 }
h2 { margin: 2.5rem 0 .75rem }
h3, code, pre, nav { font-family: ui-monospace, Menlo, Consolas, monospace }
h3 { margin: 0; font-size: 1.05rem }
header p, dt, summary, .note { color: var(--soft) }
nav { columns: 20rem; font-size: .875rem }
nav a { display: block; padding: .15rem 0 }
article { margin-top: 1rem; padding: 1rem; border: 1px solid var(--line); border-radius: .5rem;
  scroll-margin-top: 1rem }
article:target { outline: 2px solid var(--link) }
.lead { font-size: 1.25rem; white-space: pre-line }
ul { padding-inline-start: 1.25rem }
li code { font-weight: 600 }
.client { color: var(--client) }
.server { color: var(--server) }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .25rem 1rem; margin: .75rem 0 }
dd { margin: 0; white-space: pre-line }
summary { cursor: pointer; padding: .25rem 0 }
pre { margin: .25rem 0; padding: .75rem; border-radius: .375rem; background: var(--card);
  font-size: .8125rem; white-space: pre-wrap }
@media (max-width: 30rem) { dl { display: block } dd { margin-bottom: .5rem } }
`

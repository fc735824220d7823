import { useEffect, useState } from 'react'
import { createRoot } from 'react-dom/client'
import { ErrorBoundary, useErrorBoundary } from 'react-error-boundary'
import { readError } from 'fastify-error-boundary/client'
import { Fallback } from './fallback.js'

async function load(url: string): Promise<string> {
  const response = await fetch(url)
  if (!response.ok) throw await readError(response)
  return response.text()
}

function Widget({ url }: { url: string }) {
  const { showBoundary } = useErrorBoundary()
  const [text, setText] = useState('Loading…')
  const [round, setRound] = useState(0)
  useEffect(() => {
    load(url).then(setText, showBoundary)
  }, [url, round, showBoundary])
  const refresh = () => {
    setRound(round + 1)
  }
  return (
    <>
      <p>{text}</p>
      <button onClick={refresh}>Refresh</button>
    </>
  )
}

// The page gives the API's origin as <div id="root" data-api="…">.
const root = document.getElementById('root')
if (!root) throw new Error('The page has no element with the id "root"')

createRoot(root).render(
  ['balance', 'orders'].map((name) => (
    <section key={name} aria-label={name}>
      <h2>{name}</h2>
      <ErrorBoundary FallbackComponent={Fallback}>
        <Widget url={`${root.dataset.api ?? ''}/${name}`} />
      </ErrorBoundary>
    </section>
  )),
)

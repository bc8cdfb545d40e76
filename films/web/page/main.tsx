import { render, type VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { counted, Masthead, useHash } from '../../../framework/base/web/page/parts.js';
import { useAnswer } from './api.js';
import { CastTab } from './cast-tab.js';
import { IsSample, Placeholder, Problem } from './components.js';
import { ProjectsTab } from './projects/projects-tab.js';
import { RecommendTab } from './recommend-tab.js';

const TABS = [
  { name: 'cast', label: 'Cast a film', Tab: CastTab },
  { name: 'projects', label: 'Projects', Tab: ProjectsTab },
  { name: 'recommend', label: 'What to watch', Tab: RecommendTab },
];

function App(): VNode {
  const [, asked, given = ''] = /^([^?]*)(?:\?(.*))?$/s.exec(useHash()) ?? [];
  const shown = TABS.find(({ name }) => name === asked)?.name ?? TABS[0].name;
  // Remember each visited tab's URL parameters, so that it keeps its state while hidden.
  const visited = useRef(new Map<string, string>()).current.set(shown, given);
  const { last, error, retry } = useAnswer('about', {});
  const about = last?.answer;
  return (
    <IsSample.Provider value={about?.sample ?? false}>
      <Masthead title="Troupe">
        <nav class="tabs">
          {TABS.map(({ name, label }) => (
            <a
              key={name}
              href={`#${name}${visited.get(name) ? `?${visited.get(name)}` : ''}`}
              aria-current={name === shown ? 'page' : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
        {about?.sample && <p class="soft">A sample: all is made up, so nothing links to IMDb.</p>}
      </Masthead>
      <main>
        {error ? <Problem error={error} retry={retry} /> : !about && <Placeholder />}
        {about &&
          TABS.filter(({ name }) => visited.has(name)).map(({ name, Tab }) => (
            <div key={name} hidden={name !== shown}>
              <Tab about={about} params={new URLSearchParams(visited.get(name))} isShown={name === shown} />
            </div>
          ))}
      </main>
      {about && (
        <footer class="soft">
          {counted(about.films, 'film')} and {counted(about.plots, 'plot')}
          {about.dataEnds && `, up to ${about.dataEnds}`}.{' '}
          {!about.sample && 'The data is from IMDb, for non-commercial use. '}
          <a href="api/openapi.json">API</a>
        </footer>
      )}
    </IsSample.Provider>
  );
}

render(<App />, document.body);

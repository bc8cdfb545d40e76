import type { VNode } from 'preact';
import type { About } from './api.js';
import { Choice, NumberField } from './components.js';
import { localeOptions } from './locales.js';
import { Chip, Picker, PickOne } from './picker.js';
import { excluded, type Search, withoutExclusion } from './search.js';
import { TierChoice } from './tier-choice.js';

const FAVOURS = [
  ['', 'No one'],
  ['stars', 'Stars'],
  ['lesser-known', 'Lesser-known actors'],
] as const;
const SCORINGS = { learned: 'Learned from past casts', classic: 'Ratings and plots only' };

/** The last two are shown only for a link that has them. */
const FILTERS = [
  { field: 'basedIn', type: 'region', codes: 'madeIn', label: 'Only actors based in' },
  { field: 'actsIn', type: 'language', codes: 'spoken', label: 'Only actors who act in' },
  { field: 'region', type: 'region', codes: 'regions', label: 'Has a film from' },
  { field: 'language', type: 'language', codes: 'languages', label: 'Has a film in' },
] as const;

export interface FieldsProps {
  readonly about: About;
  readonly draft: Search;
  onChange(draft: Search): void;
}

/** Whether the search uses learned scoring. Classic scoring takes only the plot, genres, ages and filters. */
export function usesLearnedScoring({ scorings }: About, { scoring }: Search): boolean {
  return scorings.includes('learned') && scoring !== 'classic';
}

export function MoreFields({ about, draft, onChange }: FieldsProps): VNode {
  const set = (name: keyof Search) => (value: string) => onChange({ ...draft, [name]: value });
  const thisYear = `${new Date().getFullYear()}`;
  return (
    <details>
      <summary>Director, year and more</summary>
      <div class="stack">
        {usesLearnedScoring(about, draft) && (
          <>
            <PickOne label="Director" kind="directors" as="Directed by" id={draft.director} onPick={set('director')} />
            <Choice label="Favour" value={draft.favour} options={FAVOURS} onChange={set('favour')} />
          </>
        )}
        <TierChoice unset="Any" value={draft.tier} onChange={set('tier')} />
        <NumberField
          label="Year of the shoot"
          value={draft.year}
          min={1800}
          max={3000}
          placeholder={thisYear}
          onChange={set('year')}
        />
        {FILTERS.filter(
          ({ field, type, codes }) => about[codes].length > 0 && (field !== type || draft[field] !== ''),
        ).map(({ field, type, codes, label }) => (
          <Choice
            key={field}
            label={label}
            value={draft[field]}
            options={localeOptions(type, about[codes], 'Any')}
            onChange={set(field)}
          />
        ))}
        <Picker label="Exclude an actor" kind="people" onPick={(actor) => onChange(excluded(draft, actor))} />
        {draft.exclude.length > 0 && <Exclusions search={draft} onChange={onChange} />}
        {about.scorings.length > 1 && (
          <Choice
            label="Scoring"
            value={draft.scoring}
            options={about.scorings.map((scoring, place) => [place === 0 ? '' : scoring, SCORINGS[scoring]])}
            onChange={set('scoring')}
          />
        )}
      </div>
    </details>
  );
}

function Exclusions({ search, onChange }: { search: Search; onChange(search: Search): void }): VNode {
  return (
    <div class="row">
      {search.exclude.map((id) => (
        <Chip key={id} kind="people" as="Without" id={id} onRemove={() => onChange(withoutExclusion(search, id))} />
      ))}
    </div>
  );
}

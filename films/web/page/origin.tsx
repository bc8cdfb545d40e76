// Where the film is made and its language: the form's fields, and the guess that a result shows.
import type { VNode } from 'preact';
import type { Guess, QueryResult } from '../../casting/query.js';
import { chanceText } from '../../casting/wording.js';
import type { Refinement } from './actions.js';
import { Choice } from './components.js';
import { localeOptions } from './locales.js';
import type { FieldsProps } from './more-fields.js';

const FIELDS = [
  { name: 'madeIn', type: 'region', label: 'Made in' },
  { name: 'spoken', type: 'language', label: 'Spoken' },
] as const;

export function OriginFields({ about, draft, onChange }: FieldsProps): VNode | null {
  const known = FIELDS.filter(({ name }) => about[name].length > 0);
  return known.length === 0 ? null : (
    <div class="origin-fields">
      {known.map(({ name, type, label }) => (
        <Choice
          key={name}
          label={label}
          value={draft[name]}
          options={localeOptions(type, about[name], 'Guess it')}
          onChange={(code) => onChange({ ...draft, [name]: code })}
        />
      ))}
    </div>
  );
}

function GuessLine({ label, guess, onPick }: { label: string; guess: Guess; onPick(code: string): void }): VNode {
  return (
    <div class="row">
      <p>
        {label} <strong>{guess.name}</strong>{' '}
        {!guess.given && <span class="soft">(guessed, {chanceText(guess.chance)})</span>}
      </p>
      {guess.others.map(({ code, name, chance }) => (
        <button
          key={code}
          type="button"
          class="other-origin"
          aria-label={`${label} ${name} ${chanceText(chance)}`}
          onClick={() => onPick(code)}
        >
          {name} <span class="soft">{chanceText(chance)}</span>
        </button>
      ))}
      {guess.given && (
        <button type="button" class="other-origin" aria-label={`${label}: guess it`} onClick={() => onPick('')}>
          Guess it
        </button>
      )}
    </div>
  );
}

export function OriginGuess({ result, refine }: Pick<Refinement, 'refine'> & { result: QueryResult }): VNode | null {
  const lines = FIELDS.flatMap(({ name, label }) => {
    const guess = result[name];
    const onPick = (code: string): void => refine((search) => ({ ...search, [name]: code }));
    return guess ? <GuessLine key={name} label={label} guess={guess} onPick={onPick} /> : [];
  });
  return lines.length === 0 ? null : (
    <section class="card origin" tabIndex={-1} aria-label="Where the film is made">
      {lines}
    </section>
  );
}

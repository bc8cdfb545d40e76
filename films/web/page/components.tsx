import { createContext, Fragment, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { FILMS_SHOWN, filmText } from '../../casting/wording.js';
import type { Film } from '../../index/casting-index.js';
import { imdbLink } from '../../shared/imdb-link.js';
import type { Failure } from './api.js';

/** True if the index holds sample data. IMDb links are then hidden, as made-up ids would lead to unrelated pages. */
export const IsSample = createContext(false);

export function ImdbLink({ id, children }: { id: string; children: string }): VNode {
  const href = useContext(IsSample) ? undefined : imdbLink(id);
  if (href === undefined) return <span>{children}</span>;
  return (
    <a href={href} target="_blank" rel="noreferrer" title="Open on IMDb">
      {children}
    </a>
  );
}

export function FilmLinks({ films }: { films: readonly Film[] }): VNode {
  return (
    <>
      {films.slice(0, FILMS_SHOWN).map((film, place) => (
        <Fragment key={film.id}>
          {place > 0 && ', '}
          <ImdbLink id={film.id}>{filmText(film)}</ImdbLink>
        </Fragment>
      ))}
      {films.length > FILMS_SHOWN && ` and ${films.length - FILMS_SHOWN} more`}
    </>
  );
}

export function Problem({ error, retry }: { error: Failure; retry(): void }): VNode {
  return (
    <div class="card problem row spread" role="alert">
      <p>{error.message}</p>
      {error.transient && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Placeholder(): VNode {
  return <div class="card placeholder" aria-hidden="true" />;
}

interface ChoiceProps {
  readonly label: string;
  readonly value: string;
  readonly options: readonly (readonly [value: string, text: string])[];
  onChange(value: string): void;
}

export function Choice({ label, value, options, onChange }: ChoiceProps): VNode {
  // A hand-edited URL can hold a value that is not among the options. Add it, so that it is shown.
  const all = options.some(([own]) => own === value) ? options : [...options, [value, value]];
  return (
    <label>
      {label}
      <select value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {all.map(([own, text]) => (
          <option key={own} value={own}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

interface NumberProps extends Omit<ChoiceProps, 'options'> {
  readonly min: number;
  readonly max?: number;
  readonly placeholder?: string;
}

export function NumberField({ label, onChange, ...rest }: NumberProps): VNode {
  return (
    <label>
      {label}
      <input type="number" {...rest} onInput={({ currentTarget }) => onChange(currentTarget.value)} />
    </label>
  );
}

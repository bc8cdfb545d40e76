// Autocomplete fields for choosing a person or a film by name.
import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Suggestion } from '../../casting/names/finder.js';
import { filmText } from '../../casting/wording.js';
import { useAnswer } from './api.js';

const TYPING_PAUSE_MS = 150;

type Kind = 'people' | 'directors' | 'films';

interface PickerProps {
  readonly label: string;
  readonly kind: Kind;
  onPick(id: string, found: Suggestion): void;
}

export function Picker({ label, kind, onPick }: PickerProps): VNode {
  const id = useId();
  const [text, setText] = useState('');
  const [place, setPlace] = useState(0);
  const [focused, setFocused] = useState(false);
  /** True from when Enter is pressed until the suggestions have loaded. The active one is then picked. */
  const [entered, setEntered] = useState(false);
  const q = text.trim();
  const { last, error, loading } = useAnswer(kind, q ? { q } : undefined, TYPING_PAUSE_MS);
  const found = (focused && last?.answer) || [];
  const active = Math.min(place, found.length - 1);
  const type = (typed: string): void => {
    setText(typed);
    setPlace(0);
    setEntered(false);
  };
  const pick = (picked: Suggestion): void => {
    type('');
    onPick(picked.id, picked);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const { key } = event;
    if (q === '' || !['ArrowDown', 'ArrowUp', 'Enter', 'Escape'].includes(key)) return;
    event.preventDefault();
    if (key === 'Escape') type('');
    else if (key === 'Enter') setEntered(true);
    else if (found.length > 0) setPlace((active + (key === 'ArrowDown' ? 1 : found.length - 1)) % found.length);
  };
  useLayoutEffect(() => {
    if (!entered || loading) return;
    if (found.length > 0) pick(found[active]);
    setEntered(false);
  });
  useLayoutEffect(
    () => void document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' }),
    [active],
  );
  return (
    <div class="picker">
      <label>
        {label}
        <input
          role="combobox"
          aria-expanded={found.length > 0}
          aria-controls={id}
          aria-autocomplete="list"
          aria-activedescendant={found.length > 0 ? `${id}-${active}` : undefined}
          autocomplete="off"
          maxLength={200}
          placeholder={kind === 'films' ? 'Type a title' : 'Type a name'}
          value={text}
          onInput={({ currentTarget }) => type(currentTarget.value)}
          onKeyDown={onKeyDown}
          onFocus={() => setFocused(true)}
          onBlur={() => setFocused(false)}
          ref={(input) =>
            input?.setCustomValidity(q && 'Pick one of the names that appear as you type, or clear this field.')
          }
        />
      </label>
      <div id={id} class="options" role="listbox" aria-label={label} aria-busy={loading} hidden={found.length === 0}>
        {found.map(({ id: own, name, year, detail }, n) => (
          <div
            key={own}
            id={`${id}-${n}`}
            role="option"
            tabIndex={-1}
            aria-selected={n === active}
            onMouseDown={(event) => {
              // The field keeps the focus.
              event.preventDefault();
              pick(found[n]);
            }}
          >
            {filmText({ title: name, year })} <span class="soft">{detail}</span>
          </div>
        ))}
      </div>
      <div role="status">
        {q && focused && found.length === 0 && (
          <p class="options soft">{loading ? 'Looking…' : (error?.message ?? 'Nothing of that name.')}</p>
        )}
      </div>
    </div>
  );
}

interface ChipProps {
  readonly kind: Kind;
  readonly id: string;
  /** The label shown before the name, such as "Pinned". */
  readonly as: string;
  onRemove(): void;
}

/** A removable tag for a chosen person or film. The URL holds only the id, so the name is fetched from the API. */
export function Chip({ kind, id, as, onRemove }: ChipProps): VNode {
  const found = useAnswer(kind, { q: id }).last?.answer.find((entry) => entry.id === id);
  const name = found ? filmText({ title: found.name, year: kind === 'films' ? found.year : null }) : id;
  return (
    <span class="chip">
      <span>
        {as} <strong>{name}</strong>
      </span>
      <button type="button" aria-label={`Undo: ${as} ${name}`} onClick={onRemove}>
        ×
      </button>
    </span>
  );
}

interface PickOneProps extends Omit<PickerProps, 'onPick'>, Pick<ChipProps, 'id' | 'as'> {
  onPick(id: string): void;
}

/** Shows a `Picker` while `id` is empty, and a `Chip` otherwise. Keyboard focus is kept when they swap. */
export function PickOne({ id, as, ...picker }: PickOneProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const hadFocus = box.current?.contains(document.activeElement);
  useLayoutEffect(() => {
    if (hadFocus && document.activeElement === document.body)
      box.current?.querySelector<HTMLElement>('input, button')?.focus();
  });
  return (
    <div ref={box}>
      {id ? <Chip kind={picker.kind} id={id} as={as} onRemove={() => picker.onPick('')} /> : <Picker {...picker} />}
    </div>
  );
}

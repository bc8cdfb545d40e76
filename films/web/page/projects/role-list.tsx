// One role's shortlist, to edit.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Entry, ProjectRole } from '../../../projects/project.js';
import { STATUSES } from '../../../projects/statuses.js';
import { Choice, ImdbLink } from '../components.js';
import { Picker } from '../picker.js';
import { roleLabel } from '../search.js';
import { type Change, listed, placedBefore, unlisted, withNote, withoutRole, withStatus } from './changes.js';

const MAX_NOTE_LENGTH = 10_000;

export function statusText(status: Entry['status']): string {
  return status[0].toUpperCase() + status.slice(1);
}

interface Props {
  readonly role: ProjectRole;
  readonly place: number;
  change(change: Change): void;
}

function EntryItem({ role: { shortlist, ...role }, place, change }: Props): VNode {
  const entry = shortlist[place];
  const { key, person, name, detail, status, note } = entry;
  const [isWarned, setWarned] = useState(false);
  const [above, below] = [shortlist[place - 1], shortlist[place + 1]];
  // A button that is disabled would lose the focus at the end of the list.
  const button = (text: string, label: string, own: Change | undefined): VNode => (
    <button type="button" class="small" aria-label={label} aria-disabled={!own} onClick={() => own && change(own)}>
      {text}
    </button>
  );
  return (
    <li class={`entry ${status}`}>
      <div>
        <p class="name">{person === null ? name : <ImdbLink id={person}>{name}</ImdbLink>}</p>
        <p class="soft">{detail}</p>
      </div>
      <Choice
        label="Status"
        value={status}
        options={STATUSES.map((own) => [own, statusText(own)])}
        onChange={(chosen) => change(withStatus(role, entry, chosen as Entry['status']))}
      />
      <label>
        Note
        <textarea
          rows={1}
          maxLength={MAX_NOTE_LENGTH}
          value={note}
          onInput={({ currentTarget }) => change(withNote(role, entry, currentTarget.value))}
        />
      </label>
      <div class="row">
        {button('↑', `Move ${name} up`, above && placedBefore(role.key, key, above.key))}
        {button('↓', `Move ${name} down`, below && placedBefore(role.key, below.key, key))}
        <button
          type="button"
          class="small"
          aria-label={isWarned ? `Remove ${name}, and the note too?` : `Remove ${name}`}
          onClick={() => (note === '' || isWarned ? change(unlisted(role.key, key)) : setWarned(true))}
          onBlur={() => setWarned(false)}
        >
          {isWarned ? 'The note too?' : 'Remove'}
        </button>
      </div>
    </li>
  );
}

export function RoleList({ role, place, change }: Props): VNode {
  const { shortlist, ...asked } = role;
  const box = useRef<HTMLElement>(null);
  // An entry loses the focus when it moves or goes.
  const focused = box.current?.contains(document.activeElement) ? (document.activeElement as HTMLElement) : undefined;
  useLayoutEffect(() => {
    if (focused && document.activeElement === document.body) (focused.isConnected ? focused : box.current)?.focus();
  });
  const addOther = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.target as HTMLFormElement;
    const name = `${new FormData(form).get('name')}`.trim();
    if (name) change(listed(asked, { person: null, name, detail: '' }));
    form.reset();
  };
  return (
    <section class="card role-list" ref={box} tabIndex={-1} aria-label={`List for ${role.name ?? `role ${place + 1}`}`}>
      <div class="headline">
        <h3>{roleLabel(role, place)}</h3>
        {shortlist.length === 0 && (
          <button type="button" class="small" onClick={() => change(withoutRole(role.key))}>
            Remove the role
          </button>
        )}
      </div>
      <p class="soft">{role.description}</p>
      <ol>
        {shortlist.map(({ key }, own) => (
          <EntryItem key={key} role={role} place={own} change={change} />
        ))}
      </ol>
      <details>
        <summary>Add someone</summary>
        <div class="adding">
          <Picker
            label="From the index"
            kind="people"
            onPick={(person, { name, year, detail }) =>
              change(
                listed(asked, { person, name, detail: [year && `Born ${year}`, detail].filter(Boolean).join(', ') }),
              )
            }
          />
          <form class="new-project" onSubmit={addOther}>
            <label>
              Or by name alone
              <input name="name" maxLength={200} required />
            </label>
            <button type="submit">Add</button>
          </form>
        </div>
      </details>
    </section>
  );
}

import type { VNode } from 'preact';
import { LEADS } from '../../casting/billing.js';
import { Choice, NumberField } from './components.js';
import { PickOne } from './picker.js';
import { OLDEST, type RoleDraft } from './search.js';
import { TierChoice } from './tier-choice.js';

const GENDERS = [
  ['female', 'Woman'],
  ['male', 'Man'],
  ['any', 'Anyone'],
] as const;
const PRESENCES = [
  ['', 'Seen'],
  ['yes', 'A voice, of any age'],
] as const;
const BILLINGS = { lead: 'Lead', supporting: 'Supporting' };

interface Props {
  readonly role: RoleDraft;
  readonly number: number;
  /** Whether the search can use a description of the role, and its billing. */
  readonly describable: boolean;
  onChange(role: RoleDraft): void;
  onPin(actor: string): void;
  /** If omitted, the role cannot be removed. */
  onRemove?(): void;
}

export function RoleFields({ role, number, describable, onChange, onPin, onRemove }: Props): VNode {
  const { name, gender, least, most, actor, description, billing, voice } = role;
  const usual = number <= LEADS ? 'lead' : 'supporting';
  const set = (field: keyof RoleDraft) => (value: string) => onChange({ ...role, [field]: value });
  return (
    <fieldset class="role" aria-label={`Role ${number}`}>
      <div class="role-line">
        <Choice label={name.trim() || `Role ${number}`} value={gender} options={GENDERS} onChange={set('gender')} />
        <NumberField label="Aged" value={least} min={0} max={OLDEST} placeholder="any" onChange={set('least')} />
        <NumberField
          label="to"
          value={most}
          min={Number(least)}
          max={OLDEST}
          placeholder="any"
          onChange={set('most')}
        />
        <button type="button" aria-label={`Remove role ${number}`} disabled={!onRemove} onClick={onRemove}>
          ×
        </button>
      </div>
      <details>
        <summary class="soft">
          {[
            describable && BILLINGS[(billing || usual) as keyof typeof BILLINGS],
            [voice && 'Voice', describable && description && 'Described', actor && 'Pinned']
              .filter(Boolean)
              .join(' · ') || (describable ? 'Describe it, or pin an actor' : 'Pin an actor'),
          ]
            .filter(Boolean)
            .join(' · ')}
        </summary>
        <div class="stack">
          <label>
            Name
            <input value={name} maxLength={100} onInput={({ currentTarget }) => set('name')(currentTarget.value)} />
          </label>
          <Choice label="The part is" value={voice && 'yes'} options={PRESENCES} onChange={set('voice')} />
          {describable && (
            <Choice
              label="Billing"
              value={billing || usual}
              options={Object.entries(BILLINGS)}
              onChange={(chosen) => set('billing')(chosen === usual ? '' : chosen)}
            />
          )}
          {describable && (
            <div>
              <label>
                The character
                <input
                  value={description}
                  maxLength={500}
                  placeholder="a weary detective"
                  aria-describedby={`character-help-${number}`}
                  onInput={({ currentTarget }) => set('description')(currentTarget.value)}
                />
              </label>
              <p id={`character-help-${number}`} class="soft">
                Matched with an actor's past parts and plots. The data knows nothing of appearance, ethnicity, accent,
                fee or availability, and Troupe never guesses them from a name.
              </p>
            </div>
          )}
          <TierChoice unset="As for the film" value={role.tier} onChange={set('tier')} />
          <PickOne label="Pin an actor" kind="people" as="Pinned" id={actor} onPick={onPin} />
        </div>
      </details>
    </fieldset>
  );
}

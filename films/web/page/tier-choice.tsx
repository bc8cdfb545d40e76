import type { VNode } from 'preact';
import { Choice } from './components.js';

const TIERS = [
  ['star', 'Stars too'],
  ['established', 'No stars'],
  ['working', 'Working actors and newcomers'],
  ['newcomer', 'Newcomers only'],
] as const;

/** `unset` is the text for no choice. */
export function TierChoice({
  unset,
  ...choice
}: {
  unset: string;
  value: string;
  onChange(value: string): void;
}): VNode {
  return <Choice label="Standing in their industry" options={[['', unset], ...TIERS]} {...choice} />;
}

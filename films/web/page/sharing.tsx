import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../framework/base/errors.js';
import type { Refinement } from './actions.js';
import { download } from './api.js';

async function copyLink(): Promise<string> {
  // The clipboard API is available only on localhost or over HTTPS.
  try {
    await navigator.clipboard.writeText(location.href);
    return 'The link is copied.';
  } catch {
    return "Copy the link from your browser's address bar.";
  }
}

export function Sharing({ query }: Pick<Refinement, 'query'>): VNode {
  const [said, setSaid] = useState({ text: '', of: '' });
  const report = async (work: Promise<string>): Promise<void> =>
    setSaid({ text: await work.catch(messageOf), of: location.href });
  return (
    <div class="row">
      <button type="button" onClick={() => report(copyLink())}>
        Copy link
      </button>
      <button type="button" onClick={() => report(download('shortlist', query, 'shortlist.csv').then(() => ''))}>
        Export shortlist (CSV)
      </button>
      <span class="soft" role="status">
        {said.of === location.href && said.text}
      </span>
    </div>
  );
}

// The director's list. Only a printer shows it.
import type { VNode } from 'preact';
import type { Project } from '../../../projects/project.js';
import { roleLabel } from '../search.js';
import { statusText } from './role-list.js';

export function PrintedList({ project: { title, story, roles, changed } }: { project: Project }): VNode {
  const date = new Date(changed).toLocaleDateString('en-GB', { dateStyle: 'long' });
  return (
    <article class="printed">
      <h2>{title}</h2>
      <p class="soft">{['Casting list', story.genres.join(', '), date].filter(Boolean).join(' · ')}</p>
      {roles.map((role, place) => (
        <section key={role.key}>
          <h3>{roleLabel(role, place)}</h3>
          <p class="soft">{role.description}</p>
          {role.shortlist.length === 0 && <p>No one is listed yet.</p>}
          <table>
            <tbody>
              {role.shortlist.map(({ key, name, detail, status, note }, number) => (
                <tr key={key} class={status}>
                  <td>{number + 1}</td>
                  <td>
                    <strong>{name}</strong>
                    <p class="soft">{detail}</p>
                  </td>
                  <td>{statusText(status)}</td>
                  <td>{note}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </section>
      ))}
    </article>
  );
}

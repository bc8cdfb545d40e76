import type { VNode } from 'preact';
import type { Ties } from '../../casting/collaborations.js';
import type { Refinement } from './actions.js';
import { useAnswer } from './api.js';
import { FilmLinks, Problem } from './components.js';

const [WIDTH, HEIGHT] = [400, 250];
/** With more people than this, names no longer fit in the picture, and are only in the list. */
const MOST_LABELLED = 7;
/** The same for the films' titles. */
const MOST_WITH_TITLES = 4;
const [LEAST_LETTERS, MOST_LETTERS] = [8, 20];
const [LETTER_WIDTH, LINE_HEIGHT] = [7, 13];

type Point = readonly [x: number, y: number];

function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most
    ? `${letters
        .slice(0, most - 1)
        .join('')
        .trimEnd()}…`
    : text;
}

function initialsOf(name: string): string {
  const words = name.trim().split(/\s+/);
  return (words.length > 1 ? [words[0], words.at(-1) as string] : words).map(([first]) => first).join('');
}

/** Places people around an ellipse, in depth-first order of the links, so that few lines cross. */
function placesOf({ people, links }: Ties): Map<string, Point> {
  const order = new Set<string>();
  const neighboursOf = (id: string): string[] =>
    links.flatMap(({ actors }) => (actors.includes(id) ? actors.filter((other) => other !== id) : []));
  const visit = (id: string): void => {
    if (order.size < order.add(id).size) neighboursOf(id).forEach(visit);
  };
  for (const { id } of people.toSorted((a, b) => neighboursOf(a.id).length - neighboursOf(b.id).length)) visit(id);
  const first = order.size % 2 === 0 ? Math.PI + (order.size > 2 ? Math.PI / order.size : 0) : -Math.PI / 2;
  const reach = order.size === 4 ? 1.2 : 1;
  return new Map(
    [...order].map((id, place) => {
      const angle = first + (2 * Math.PI * place) / order.size;
      return [id, [WIDTH / 2 + 135 * reach * Math.cos(angle), HEIGHT / 2 + 85 * reach * Math.sin(angle)]];
    }),
  );
}

/** How many characters fit in label `own` without overlapping another label at the same height. */
function roomAt(labels: readonly Point[], own: number): number {
  const [x, y] = labels[own];
  const beside = labels.filter(([, otherY], other) => other !== own && Math.abs(otherY - y) < LINE_HEIGHT);
  return Math.min(MOST_LETTERS, ...beside.map(([otherX]) => Math.floor(Math.abs(otherX - x) / LETTER_WIDTH)));
}

function Picture({ ties, cast }: { ties: Ties; cast: readonly string[] }): VNode {
  const places = placesOf(ties);
  const labelled = ties.people.length <= MOST_LABELLED;
  const radius = (id: string): number => (cast.includes(id) ? 17 : 6) * (ties.people.length > 16 ? 0.65 : 1);
  const ends = (actors: readonly string[]): Point[] => actors.map((id) => places.get(id) as Point);
  const middles = ties.links
    .map(({ actors }) => ends(actors))
    .map(([[x1, y1], [x2, y2]]): Point => [(x1 + x2) / 2, (y1 + y2) / 2]);
  const ys = [...places.values()].map(([, y]) => y);
  const [top, bottom] = [Math.min(...ys) - 40, Math.max(...ys) + 40];
  return (
    <svg
      class="graph"
      viewBox={`0 ${top} ${WIDTH} ${bottom - top}`}
      role="img"
      aria-label="The ties that are listed next"
    >
      {ties.links.map(({ actors }) => {
        const [[x1, y1], [x2, y2]] = ends(actors);
        const direct = actors.every((id) => cast.includes(id));
        return <line key={actors.join()} class={direct ? 'direct' : ''} x1={x1} y1={y1} x2={x2} y2={y2} />;
      })}
      {(ties.people.length <= MOST_WITH_TITLES ? ties.links : []).map(({ actors, films }, link) => {
        const letters = roomAt(middles, link);
        const [x, y] = middles[link];
        return (
          letters >= LEAST_LETTERS && (
            <text key={actors.join()} class="film" x={x} y={y}>
              {shortened(films[0].title, letters)}
            </text>
          )
        );
      })}
      {ties.people.map(({ id, name }) => {
        const [x, y] = places.get(id) as Point;
        return (
          <g key={id} class={cast.includes(id) ? 'member' : ''} transform={`translate(${x} ${y})`}>
            <title>{name}</title>
            <circle r={radius(id)} />
            {cast.includes(id) && <text class="initials">{initialsOf(name)}</text>}
            {labelled && (
              <text y={(y < HEIGHT / 2 - 30 ? -1 : 1) * (radius(id) + 11)}>{shortened(name, MOST_LETTERS)}</text>
            )}
          </g>
        );
      })}
    </svg>
  );
}

/** Shows who in a cast has worked with whom, counting only the films that the ranking used. */
export function TiesGraph({
  cast,
  query,
  scoring,
}: Pick<Refinement, 'query'> & { cast: readonly string[]; scoring: string }): VNode {
  const until = scoring === 'learned' ? (query.year ?? new Date().getFullYear()) : undefined;
  const { last, error, loading, retry } = useAnswer('ties', { actors: [...cast], without: query.like, until });
  if (error) return <Problem error={error} retry={retry} />;
  if (last === undefined) return <div class="placeholder" aria-hidden="true" />;
  const { answer: ties, question } = last;
  const nameOf = (id: string): string | undefined => ties.people.find((person) => person.id === id)?.name;
  return (
    <div class="ties" aria-busy={loading}>
      <Picture ties={ties} cast={question.actors} />
      <ul class="soft">
        {ties.links.length === 0 && <li>None of them has worked with another, or with the same co-star.</li>}
        {ties.links.map(({ actors, films }) => (
          <li key={actors.join()}>
            <strong>{actors.map(nameOf).join(' and ')}</strong> were in <FilmLinks films={films} />
          </li>
        ))}
      </ul>
    </div>
  );
}

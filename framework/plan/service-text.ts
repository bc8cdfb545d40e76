import type { ServiceFigures, ServiceStatus } from './status.js';

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

function durationText(ms: number): string {
  const minutes = Math.round(ms / 60_000);
  if (ms < 90_000) return `${Math.ceil(ms / 1000)} s`;
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Empty for a job that has called no service. */
export function servicesText(figures: (ServiceFigures & Partial<ServiceStatus>) | null | undefined): string {
  if (!figures || figures.requests + figures.savedAnswersUsed === 0) return '';
  const { requests, retries, savedAnswersUsed, failedArguments, leftMs, pausedMs = 0 } = figures;
  const counts = [
    counted(requests, 'request'),
    `${counted(savedAnswersUsed, 'saved answer')} used`,
    counted(retries, 'retry', 'retries'),
  ];
  if (failedArguments > 0) counts.push(counted(failedArguments, 'failed argument'));
  if (pausedMs > 1000)
    return `${counts.join(', ')}; the service has asked for a pause, of ${durationText(pausedMs)} more`;
  return counts.join(', ') + (leftMs ? `; about ${durationText(leftMs)} left` : '');
}

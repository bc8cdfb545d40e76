import * as z from 'zod';
import { isProjectRoute, type Limits, ROUTES, type Route } from './routes.js';
import { problem } from './schemas.js';

function schemaOf(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.JSONSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, {
    io,
    override({ jsonSchema }) {
      // Later releases may add fields to an answer.
      if (io === 'output' && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
      delete jsonSchema.readOnly;
    },
  });
  return rest;
}

function problems(name: string, { method, bodyBytes }: Route, limits: Limits): Partial<Record<number, string>> {
  const own = isProjectRoute(name)
    ? {
        403: "Projects are off, or another site's page asked for a change.",
        404: 'There is no such project.',
        ...((method === 'PUT' || method === 'DELETE') && { 409: 'The project is at another revision.' }),
        500: "The project's file cannot be read.",
        503: 'The folder of projects cannot be written now.',
      }
    : {
        ...(method === 'POST' && { 422: 'No one fits a role, or no cast fills them all.' }),
        500: 'The index cannot be read.',
        503: `${limits.waiting} requests wait already, or the answer took over ${limits.seconds} s.`,
      };
  return {
    400: 'The request is not valid, or names what the index lacks.',
    401: 'The server has a password. Send it by Basic authentication, with any user name.',
    ...(method !== 'GET' && {
      413: `The body is over ${bodyBytes ?? limits.bodyBytes} bytes.`,
      415: 'The body is not sent as application/json.',
    }),
    429: `Over ${limits.requestsAMinute} requests came from one address in a minute. See Retry-After.`,
    ...own,
  };
}

function operationOf(name: string, route: Route, limits: Limits): object {
  const input = schemaOf(route.input, 'input');
  const parameters = Object.entries(input.properties ?? {}).map(([parameter, schema]) => ({
    name: parameter,
    in: 'query',
    required: input.required?.includes(parameter) ?? false,
    schema,
  }));
  const error = { 'application/json': { schema: { $ref: '#/components/schemas/Problem' } } };
  return {
    operationId: name,
    summary: route.summary,
    ...(route.method === 'GET'
      ? { parameters }
      : { requestBody: { required: true, content: { 'application/json': { schema: input } } } }),
    responses: {
      200: {
        description: 'The answer.',
        content: { [route.csvFile ? 'text/csv' : 'application/json']: { schema: schemaOf(route.output, 'output') } },
      },
      ...Object.fromEntries(
        Object.entries(problems(name, route, limits)).map(([status, description]) => [
          status,
          { description, content: error },
        ]),
      ),
    },
  };
}

export function openApiOf(limits: Limits): object {
  const paths: Record<string, object> = {};
  for (const [name, route] of Object.entries(ROUTES))
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operationOf(name, route, limits) };
  return {
    openapi: '3.1.0',
    info: {
      title: 'Troupe',
      version: '1',
      description:
        `Casts films and recommends titles. A query's body is at most ${limits.bodyBytes} bytes, a query has at most ` +
        `${limits.roles} roles, and one address may make ${limits.requestsAMinute} requests a minute.`,
    },
    paths,
    components: { schemas: { Problem: schemaOf(problem, 'output') } },
  };
}

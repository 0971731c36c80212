import { GraphQLError } from 'graphql';

/** wtx asked for something that this server does not model. It fails the test. */
export class NotModelled extends Error {}

export function inputError(message: string) {
  const extensions = { code: 'INPUT_ERROR', type: 'invalid input', userError: true };
  return new GraphQLError(message, { extensions });
}

export function notFound(entity: string): never {
  throw inputError(`Entity not found: ${entity}`);
}

export function allowOnly(values: object, ...names: string[]) {
  const extra = Object.keys(values).filter((name) => !names.includes(name));
  if (extra.length > 0) throw new NotModelled(`not modelled: ${extra.join(', ')}`);
}

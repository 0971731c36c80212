import {
  defaultFieldResolver,
  execute,
  GraphQLError,
  parse,
  validate,
  type DocumentNode,
  type GraphQLSchema,
} from 'graphql';
import { ok, type Call } from './http.ts';

/** An error that the real forge would give too. Any other is a fault of the client or of the test server. */
export class ApiError extends Error {
  constructor(
    readonly type: string,
    message: string,
  ) {
    super(message);
  }
}

export function deny(type: string, message: string): never {
  throw new ApiError(type, message);
}

export interface Paging {
  first?: number;
  last?: number;
  after?: string;
}

export function connection<T>(items: T[], { first, last, after }: Paging) {
  const size = first ?? last ?? 0;
  const start = last === undefined ? Number(after ?? 0) : Math.max(0, items.length - last);
  if (size < 1 || size > 100) throw new Error('A connection needs `first` or `last` of 1 to 100');
  return {
    totalCount: items.length,
    nodes: items.slice(start, start + size),
    pageInfo: { hasNextPage: start + size < items.length, endCursor: String(start + size) },
  };
}

const validated = new Map<string, DocumentNode>();

export async function runGraphql(schema: GraphQLSchema, rootValue: object, { body }: Call) {
  const document = validated.get(body.query) ?? parse(body.query);
  const [invalid] = validated.has(body.query) ? [] : validate(schema, document);
  if (invalid) throw invalid;
  validated.set(body.query, document);

  const { data, errors } = await execute({
    ...{ schema, document, rootValue, variableValues: body.variables },
    fieldResolver(source, args, context, info) {
      if (info.fieldName in source) return defaultFieldResolver(source, args, context, info);
      throw new Error(`The test forge does not model ${info.parentType.name}.${info.fieldName}`);
    },
  });
  return ok({ data, errors: errors?.map(describe) });
}

function describe(error: GraphQLError) {
  if (!(error.originalError instanceof ApiError)) throw error;
  return { type: error.originalError.type, message: error.message, path: error.path };
}

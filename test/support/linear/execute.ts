import {
  defaultFieldResolver,
  executeSync,
  Kind,
  parse,
  validate,
  valueFromASTUntyped,
  type DocumentNode,
  type GraphQLFieldResolver,
  type GraphQLSchema,
  type SelectionSetNode,
} from 'graphql';
import { DEFAULT_PAGE } from './connection.ts';
import { NotModelled } from './errors.ts';
import { mutations } from './mutations.ts';
import { queries } from './queries.ts';
import type { User } from './records.ts';
import { sessionFields } from './sessions.ts';
import type { Workspace } from './workspace.ts';

export interface Operation {
  query: string;
  variables?: Record<string, unknown>;
}

const MOST_POINTS = 10_000;

/** `mistakes` are errors that correct code never causes. */
export function execute(
  schema: GraphQLSchema,
  workspace: Workspace,
  viewer: User,
  { query, variables = {} }: Operation,
) {
  const document = parse(query);
  const invalid = validate(schema, document).map(({ message }) => message);
  const points = invalid.length > 0 ? 0 : complexity(document, variables);
  if (points > MOST_POINTS) invalid.push(`Query too complex: ${Math.ceil(points)} points`);
  if (invalid.length > 0)
    return { result: { errors: invalid.map((message) => ({ message })) }, mistakes: invalid };

  const rootValue = {
    ...queries(workspace, viewer),
    ...mutations(workspace, viewer),
    ...sessionFields(workspace, viewer),
  };
  const result = executeSync({ schema, document, rootValue, variableValues: variables, fieldResolver });
  const unexpected = (result.errors ?? []).filter(({ extensions }) => extensions.code !== 'INPUT_ERROR');
  return { result, mistakes: unexpected.map(({ message }) => message) };
}

const fieldResolver: GraphQLFieldResolver<object, unknown> = (source, args, context, info) => {
  if (info.fieldName in source) return defaultFieldResolver(source, args, context, info);
  throw new NotModelled(`not modelled: ${info.parentType.name}.${info.fieldName}`);
};

/** A property costs 0.1 and an object 1. A connection multiplies its nodes by the page size. */
function complexity({ definitions }: DocumentNode, variables: Record<string, unknown>) {
  const fragments = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  const cost = (set: SelectionSetNode | undefined, pageSize: number): number =>
    (set?.selections ?? []).reduce((sum, node) => {
      if (node.kind === Kind.INLINE_FRAGMENT) return sum + cost(node.selectionSet, pageSize);
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        return (
          sum + cost(fragments.find(({ name }) => name.value === node.name.value)?.selectionSet, pageSize)
        );
      }
      if (!node.selectionSet) return sum + 0.1;
      const first = node.arguments?.find(({ name }) => name.value === 'first');
      const size = Number((first && valueFromASTUntyped(first.value, variables)) ?? DEFAULT_PAGE);
      return sum + (node.name.value === 'nodes' ? pageSize : 1) * (1 + cost(node.selectionSet, size));
    }, 0);
  return cost(
    definitions.find((definition) => definition.kind === Kind.OPERATION_DEFINITION)?.selectionSet,
    1,
  );
}

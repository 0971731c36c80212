import { readFileSync } from 'node:fs';
import * as z from 'zod';
import { outsideData } from '../../needs.ts';
import type { Call } from '../http.ts';

/** The description at hand covers pull requests only. */
const OUTSIDE_THE_SUBSET =
  /\/actions\/(jobs\/\d+\/logs|runs|runs\/\d+\/jobs|workflows)$|\/(issues|labels|collaborators|assignees)\b|^\/user$|^\/repos\/[^/]+\/[^/]+$/;

let description: ReturnType<typeof JSON.parse>;

/** Throws unless GitHub's OpenAPI description has this operation, with these parameters and this body. */
export function checkAgainstOpenApi({ method, url, body }: Call, path: string) {
  const file = outsideData('github-openapi-pr-subset.json');
  if (file === null || OUTSIDE_THE_SUBSET.test(path)) return;
  description ??= JSON.parse(readFileSync(file, 'utf8'));

  const template = Object.keys(description.paths).find((each) =>
    new RegExp(`^${each.replace(/{\w+}/g, '[^/]+')}$`).test(path),
  );
  const operation = description.paths[template ?? '']?.[method.toLowerCase()];
  if (!operation) throw new Error('GitHub has no such operation');

  const parameters = operation.parameters.map(
    ({ name, $ref }: Record<string, string>) =>
      name ?? description.components.parameters[$ref.split('/').pop()!].name,
  );
  const unknown = [...url.searchParams.keys()].find((name) => !parameters.includes(name));
  if (unknown) throw new Error(`GitHub has no parameter ${unknown}`);
  if (body)
    z.fromJSONSchema(closed(operation.requestBody.content['application/json'].schema), {
      defaultTarget: 'openapi-3.0',
    }).parse(body);
}

/** GitHub ignores a field that it does not know, which would hide a misspelt one. */
function closed(schema: object) {
  return JSON.parse(JSON.stringify(schema), (_, value) =>
    value?.properties ? { ...value, additionalProperties: false } : value,
  );
}

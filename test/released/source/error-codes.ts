import { join } from 'node:path';
import ts from 'typescript';
import { filesUnder } from './program.ts';

/** Each error code with the exit codes that it leads to. A code of dispatch's replies or jobs has none. */
export type ErrorCodes = Record<string, number[]>;

const EXIT_OF_KIND = new Map(
  Object.entries({ failed: 1, usage: 2, refused: 3, paused: 4, interrupted: 130 }),
);
const KIND_OF_FACTORY = new Map(
  Object.entries({ failed: 'failed', badUsage: 'usage', refused: 'refused', paused: 'paused' }),
);

interface Declaration {
  codes: string[];
  kinds: string[];
}

/** The codes that a build's source declares, in whichever file. */
export function errorCodesOf(program: ts.Program, root: string): ErrorCodes {
  const checker = program.getTypeChecker();
  const exitsOf = new Map<string, number[]>();
  const nodes = filesUnder(program, join(root, 'src')).flatMap(nodesOf);
  for (const { codes, kinds } of nodes.flatMap((node) => declarationsIn(node, checker))) {
    const exits = kinds.flatMap((kind) => EXIT_OF_KIND.get(kind) ?? []);
    for (const code of codes)
      exitsOf.set(code, [...new Set([...(exitsOf.get(code) ?? []), ...exits])].sort());
  }
  // A code in capitals is Node's or a service's, which wtx only tests for.
  const ownCodes = [...exitsOf.keys()].filter((code) => code === code.toLowerCase()).sort();
  return Object.fromEntries(ownCodes.map((code) => [code, exitsOf.get(code)]));
}

export function breaksInErrorCodes(released: ErrorCodes, current: ErrorCodes): string[] {
  return Object.entries(released).flatMap(([code, exits]) => {
    if (!(code in current)) return [`${code} is gone`];
    if (exits.every((exit) => current[code].includes(exit))) return [];
    return [`${code} exited with [${exits}], and now exits with [${current[code]}]`];
  });
}

/**
 * A code is declared in one of these forms:
 *
 *     refused('busy', …), new WtxError('refused', 'busy', …), or any other argument for a parameter named `code`
 *     { code: 'cancelled', … }
 *
 * A row in the table of codes is no declaration, since it could outlive the last use of its code.
 */
function declarationsIn(node: ts.Node, checker: ts.TypeChecker): Declaration[] {
  if (ts.isCallExpression(node) || ts.isNewExpression(node)) return declarationsInCall(node, checker);
  if (ts.isPropertyAssignment(node) && node.name.getText() === 'code' && ts.isStringLiteral(node.initializer))
    return [{ codes: [node.initializer.text], kinds: [] }];
  return [];
}

function declarationsInCall(
  call: ts.CallExpression | ts.NewExpression,
  checker: ts.TypeChecker,
): Declaration[] {
  if (!ts.isIdentifier(call.expression) && call.expression.kind !== ts.SyntaxKind.SuperKeyword) return [];
  const callee = checker.getTypeAtLocation(call.expression);
  const [signature] = [...callee.getCallSignatures(), ...callee.getConstructSignatures()];
  const passedAs = (parameter: string) => {
    const argument = call.arguments?.[signature?.parameters.findIndex(({ name }) => name === parameter)];
    return argument ? valuesOf(argument, checker) : [];
  };
  const codes = passedAs('code');
  if (codes.length === 0) return [];
  const factoryKind = KIND_OF_FACTORY.get(call.expression.getText());
  return [{ codes, kinds: factoryKind ? [factoryKind] : passedAs('kind') }];
}

/** The strings that an expression can be, such as each code that `unknown_${kind}` spells. */
function valuesOf(node: ts.Expression, checker: ts.TypeChecker): string[] {
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isTemplateExpression(node)) {
    return node.templateSpans.reduce(
      (starts, { expression, literal }) =>
        starts.flatMap((start) => valuesOf(expression, checker).map((value) => start + value + literal.text)),
      [node.head.text],
    );
  }
  const type = checker.getTypeAtLocation(node);
  const members = type.isUnion() ? type.types : [type];
  if (members.every((member) => member.isStringLiteral())) return members.map(({ value }) => value);
  const declaration = checker.getSymbolAtLocation(node)?.valueDeclaration;
  return declaration ? sourcesOf(declaration, checker).flatMap((source) => valuesOf(source, checker)) : [];
}

/** Where a plain string comes from: the calls of its helper in the same file, or the tuples that a helper returns. */
function sourcesOf(declaration: ts.Declaration, checker: ts.TypeChecker): ts.Expression[] {
  const { parent } = declaration;
  if (ts.isParameter(declaration) && ts.isFunctionDeclaration(parent)) {
    return nodesOf(parent.getSourceFile())
      .filter(ts.isCallExpression)
      .filter(({ expression }) => expression.getText() === parent.name?.text)
      .flatMap((call) => call.arguments[parent.parameters.indexOf(declaration)] ?? []);
  }
  if (!ts.isBindingElement(declaration) || !ts.isArrayBindingPattern(parent)) return [];
  const { initializer } = parent.parent;
  if (!initializer || !ts.isCallExpression(initializer)) return [];
  return nodesOf(checker.getResolvedSignature(initializer).getDeclaration())
    .filter(ts.isArrayLiteralExpression)
    .flatMap(({ elements }) => elements[parent.elements.indexOf(declaration)] ?? []);
}

function nodesOf(root: ts.Node): ts.Node[] {
  const nodes: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    nodes.push(node);
    node.forEachChild(visit);
  };
  visit(root);
  return nodes;
}

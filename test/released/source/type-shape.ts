import ts from 'typescript';
import { ABSENT, addKinds, exactly, fieldOf, IN_SOME_VARIANTS, type Shape } from '../shape.ts';

/** Says whether to list the members of the object type at a path. */
export type ShouldOpen = (path: string, type: ts.Type) => boolean;

const PRIMITIVES: [ts.TypeFlags, string][] = [
  [ts.TypeFlags.StringLike, 'string'],
  [ts.TypeFlags.NumberLike, 'number'],
  [ts.TypeFlags.BooleanLike, 'boolean'],
  [ts.TypeFlags.Null, 'null'],
  [ts.TypeFlags.VoidLike, ABSENT],
  [ts.TypeFlags.Any | ts.TypeFlags.Unknown, 'unknown'],
  [ts.TypeFlags.TypeParameter, 'generic'],
  [ts.TypeFlags.Never, 'never'],
];

/**
 * The shape of a declared type. It holds no name of a type or a file, so both can change freely. A function's
 * parameters are `<1>`, `<2>` and so on, and what it returns is `<result>`.
 */
export function shapeOfType(
  program: ts.Program,
  root: ts.Type,
  rootPath: string,
  shouldOpen: ShouldOpen,
): Shape {
  const checker = program.getTypeChecker();
  const shape: Shape = {};

  function describe(type: ts.Type, path: string, ancestors: ts.Type[]) {
    const objects: ts.Type[] = [];
    for (const member of type.isUnion() ? type.types : [type]) {
      const primitive = member.isStringLiteral()
        ? exactly(member.value)
        : PRIMITIVES.find(([flags]) => member.flags & flags)?.[1];
      if (primitive) addKinds(shape, path, primitive);
      else if (checker.isArrayType(member) || checker.isTupleType(member)) {
        addKinds(shape, path, 'array');
        describe(member.getNumberIndexType(), `${path}[]`, ancestors);
      } else if (member.getSymbol()?.name === 'Promise') {
        addKinds(shape, path, 'promise');
        describe(checker.getAwaitedType(member), path, ancestors);
      } else if (member.getCallSignatures().length > 0) {
        addKinds(shape, path, 'function');
        for (const signature of member.getCallSignatures()) describeCall(signature, path, ancestors);
      } else {
        addKinds(shape, path, 'object');
        if (!ancestors.includes(member) && !isBuiltIn(member) && shouldOpen(path, member))
          objects.push(member);
      }
    }
    for (const object of objects) describeMembers(object, objects, path, [...ancestors, object]);
  }

  function describeCall(signature: ts.Signature, path: string, ancestors: ts.Type[]) {
    signature.parameters.forEach((parameter, index) => {
      const place = `${path}.<${index + 1}>`;
      describe(checker.getTypeOfSymbol(parameter), place, ancestors);
      const declaration = parameter.valueDeclaration as ts.ParameterDeclaration;
      if (checker.isOptionalParameter(declaration)) addKinds(shape, place, ABSENT);
    });
    describe(signature.getReturnType(), `${path}.<result>`, ancestors);
  }

  function describeMembers(object: ts.Type, variants: ts.Type[], path: string, ancestors: ts.Type[]) {
    for (const property of object.getProperties().filter(isPublic)) {
      const place = fieldOf(path, property.name);
      describe(checker.getTypeOfSymbol(property), place, ancestors);
      if (property.flags & ts.SymbolFlags.Optional) addKinds(shape, place, ABSENT);
      if (variants.some((variant) => !variant.getProperty(property.name)))
        addKinds(shape, place, IN_SOME_VARIANTS);
    }
    const anyKey = object.getStringIndexType();
    if (anyKey) describe(anyKey, fieldOf(path, '*'), ancestors);
  }

  function isBuiltIn(type: ts.Type) {
    const declarations = type.getSymbol()?.declarations ?? [];
    return declarations.some(
      (node) => ts.isInterfaceDeclaration(node) && node.getSourceFile().fileName.includes('/node_modules/'),
    );
  }

  describe(root, rootPath, []);
  return shape;
}

function isPublic({ name, valueDeclaration }: ts.Symbol) {
  const modifiers = valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : 0;
  return !name.startsWith('#') && !(modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier);
}

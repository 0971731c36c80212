// The one part of Linear's SDK that sends requests. Naming it here lets the build leave out the other 3 MB.
export { LinearGraphQLClient } from '@linear/sdk';

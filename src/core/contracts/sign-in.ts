/** Who wtx is at one outside service. */
export interface SignIn {
  service: string;
  host: string;
  /** `unreachable`: there is a credential, and it could not be checked. */
  status: 'signed_in' | 'signed_out' | 'rejected' | 'unreachable';
  user: string | null;
  /** The variable, file or program that the credential comes from. */
  source: string | null;
  /** What is wrong, or how to sign in. */
  note: string | null;
}

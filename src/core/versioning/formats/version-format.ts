/** The characters of a version in a file, without quotes. */
export interface VersionSpan {
  start: number;
  end: number;
}

/** A package of a rule, as its manifest describes it. It picks the entries in a file that lists many, such as a lock file. */
export interface VersionedPackage {
  /** The manifest's file name, such as `Cargo.toml`. */
  manifest: string;
  /** The manifest's folder, from that of the listing file. Empty if they share one. */
  folder: string;
  name: string | null;
  version: string;
}

export interface VersionFormat {
  /** Matches the file's name, without its folder. */
  fileName: RegExp;
  /** Where the version stands, the leading place first. Empty if the file has none, or cannot be parsed. */
  locate(text: string, owners: readonly VersionedPackage[]): VersionSpan[];
  /** The package's name, for a manifest. */
  nameIn?(text: string): string | null;
  /** The files that repeat a manifest's version, beside it or in a folder above. */
  locks?: readonly string[];
}

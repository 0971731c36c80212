// Version 7 has no types. It is the one that oclif brings, and it loads in 1 ms where version 10 takes 18.
declare module 'wrap-ansi' {
  export default function wrapAnsi(text: string, columns: number): string;
}

import ConfigView from './view.ts';

export default class Config extends ConfigView {
  static override summary = 'Show settings, or set them up';
  static override examples = ['wt config', 'wt config hooks', 'wt config setup'];
}

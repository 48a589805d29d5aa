/** Each command, flag and choice that the help names, such as `train --sampler =lsh`. `helpOf` runs `--help`. */
export function listCommandLine(helpOf) {
  const overview = helpOf([]);
  const commands = overview
    .split('Commands:')[1]
    .match(/(?<=^ {2})[a-z]+/gm)
    .filter((name) => name !== 'help');
  return [...flagsIn('lshnet', overview), ...commands.flatMap((name) => flagsIn(name, helpOf([name])))];
}

function flagsIn(command, help) {
  const options = help.split(/^ {2}(?=-)/m).slice(1);
  return options.flatMap((option) => {
    const [, names, value] = /^((?:-[\w-]+(?:, )?)+)( <)?/.exec(option);
    const choices = /\(choices:([^)]*)\)/.exec(option)?.[1].match(/(?<=\s")[^"]+(?=")/g) ?? [];
    return names
      .split(', ')
      .flatMap((name) => [`${name}${value ? ' VALUE' : ''}`, ...choices.map((choice) => `${name} =${choice}`)])
      .map((flag) => `${command} ${flag}`);
  });
}

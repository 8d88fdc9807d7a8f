function [name, inputs] = input_file(given, role, encode)
%INPUT_FILE A path or a struct as a command's argument, and as a row of run_command's inputs.

if is_text(given)
    % A path is never taken for an option, or for a file in memory.
    name = regexprep(char(given), '^([-<])', './$1');
    inputs = cell(0, 2);
elseif isstruct(given) && isscalar(given)
    name = ['<', role, '>'];
    inputs = {name, encode(given)};
else
    error('treeipm:input', 'The %s must be one struct, or a file''s name.', role);
end
end

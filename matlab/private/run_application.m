function [result, written] = run_application(command, given, role, encode, given_options, varargin)
%RUN_APPLICATION Run a command on a user's struct or file, with the user's options, and raise its warnings.
%   ROLE names GIVEN in messages, and ENCODE makes a file's bytes of a struct. Further arguments name outputs to keep.

[options, fid] = read_options(given_options);
[name, inputs] = input_file(given, role, encode);
[result, written, warnings] = run_command([{command, name}, varargin], options, inputs, varargin, fid);
for k = 1:numel(warnings)
    warning('treeipm:warning', '%s', warnings{k});
end
end

function [options, fid] = read_options(given)
% A struct, or names and values, as a struct. The option verbose becomes the file for the progress.
if numel(given) == 1 && isstruct(given{1}) && isscalar(given{1})
    options = given{1};
elseif mod(numel(given), 2) == 0 && all(cellfun(@is_text, given(1:2:end)))
    options = struct();
    for k = 1:2:numel(given)
        name = strrep(char(given{k}), '-', '_');
        if ~isvarname(name)
            error('treeipm:usage', 'Unknown option ''%s''.', char(given{k}));
        end
        options.(name) = given{k + 1};
    end
else
    error('treeipm:usage', 'The options must be one struct, or pairs of a name and a value.');
end

fid = 0;
if isfield(options, 'verbose')
    fid = double(~isempty(options.verbose) && ~isequal(options.verbose, 0));
    options = rmfield(options, 'verbose');
end
end

function [name, inputs] = input_file(given, role, encode)
% A path or a struct as a command's argument, and as a row of run_command's inputs.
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

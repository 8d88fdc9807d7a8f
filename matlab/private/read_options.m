function [options, fid] = read_options(given)
%READ_OPTIONS A struct, or names and values, as a struct. The option verbose becomes the file for the progress.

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

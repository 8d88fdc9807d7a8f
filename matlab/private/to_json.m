function bytes = to_json(value)
%TO_JSON A struct as JSON, with each matrix as a list of rows.
%   Octave 7's jsonencode would write numbers below 1e-15 as 0, and neither one tells a row from a column.

bytes = to_utf8(encode(value, 'the data'));
end

function text = encode(value, key)
if is_text(value)
    text = quote(char(value));
elseif isstruct(value) && isscalar(value)
    keys = fieldnames(value)';
    for k = 1:numel(keys)
        keys{k} = [quote(keys{k}), ':', encode(value.(keys{k}), keys{k})];
    end
    text = ['{', joined(keys), '}'];
elseif isstruct(value)
    text = encode(num2cell(value), key);
elseif iscell(value)
    text = ['[', joined(cellfun(@(item) encode(item, key), value, 'UniformOutput', false)), ']'];
elseif ~(isnumeric(value) || islogical(value)) || ~ismatrix(value)
    error('treeipm:input', '''%s'' must be a matrix, text, a struct or cells.', key);
else
    text = matrix(full(double(value)), key);
end
end

function text = matrix(value, key)
if ~all(isfinite(value(:))) || any(imag(value(:)))
    error('treeipm:input', '''%s'' must hold real and finite numbers.', key);
elseif isempty(value)
    text = '[]';
elseif isscalar(value)
    text = sprintf('%.17g', real(value));
else
    rows = sprintf(['[', repmat('%.17g,', 1, size(value, 2) - 1), '%.17g],'], real(value)');
    text = ['[', rows(1:end - 1), ']'];
end
end

function text = joined(items)
text = sprintf('%s,', items{:});
text = text(1:end - 1);
end

function text = quote(text)
text = strrep(strrep(text, '\', '\\'), '"', '\"');
for code = double(text(double(text) < double(' ')))
    text = strrep(text, char(code), sprintf('\\u%04x', code));
end
text = ['"', text, '"'];
end

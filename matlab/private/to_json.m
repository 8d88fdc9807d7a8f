function bytes = to_json(value)
%TO_JSON A struct as JSON, with each matrix as a list of rows.
%   Octave 7's jsonencode would write numbers below 1e-15 as 0, and neither one tells a row from a column.

texts = encode({value}, 'the data');
bytes = to_utf8(texts{1});
end

function texts = encode(values, key)
% One text for each value in a row of cells. Alike values are written together, since calls are slow.
first = values{1};
if all(cellfun('isclass', values, 'char') & cellfun('size', values, 1) <= 1 & cellfun('ndims', values) == 2)
    texts = quoted(values);
elseif ~are_alike(values)
    texts = by_shape(values, key);
elseif is_text(first)
    texts = quoted(cellfun(@char, values, 'UniformOutput', false));
elseif isempty(first)
    texts = repmat({'[]'}, size(values));
elseif isstruct(first) && isscalar(first)
    texts = objects([values{:}]);
elseif isstruct(first) || iscell(first)
    texts = lists(values, key);
elseif (isnumeric(first) || islogical(first)) && ismatrix(first)
    texts = matrices(full(double([values{:}])), size(first), key);
else
    error('treeipm:input', '''%s'' must be a matrix, text, a struct or cells.', key);
end
end

function texts = by_shape(values, key)
[~, ~, groups] = unique([cellfun('size', values, 1); cellfun('size', values, 2)]', 'rows');
if max(groups) == 1
    groups = 1:numel(values);
end
texts = cell(size(values));
for members = accumarray(groups(:), (1:numel(values))', [], @(places) {places})'
    texts(members{1}) = encode(values(members{1}), key);
end
end

function answer = are_alike(values)
first = values{1};
answer = isscalar(values) || all(cellfun('isclass', values, class(first)) & cellfun('ndims', values) == 2 ...
                                 & cellfun('size', values, 1) == size(first, 1) ...
                                 & cellfun('size', values, 2) == size(first, 2));
if answer && isstruct(first)
    % Structs can be joined only if they have the same fields.
    try
        [~] = horzcat(values{:});
    catch
        answer = false;
    end
end
end

function texts = objects(structs)
keys = fieldnames(structs);
pieces = cell(2 * numel(keys), numel(structs));
for k = 1:numel(keys)
    pieces(2 * k - 1, :) = quoted(keys(k));
    pieces(2 * k, :) = encode({structs.(keys{k})}, keys{k});
end
texts = each_line(['{', repeated('%s:%s', numel(keys)), '}'], pieces{:});
texts(end + 1:numel(structs)) = {'{}'};
end

function texts = lists(values, key)
items = cellfun(@(value) reshape(value, 1, []), values, 'UniformOutput', false);
items = [items{:}];
if isstruct(items)
    items = objects(items);
else
    items = encode(items, key);
end
texts = each_line(['[', repeated('%s', numel(values{1})), ']'], items{:});
end

function texts = matrices(side_by_side, shape, key)
if ~all(isfinite(side_by_side(:))) || any(imag(side_by_side(:)))
    error('treeipm:input', '''%s'' must hold real and finite numbers.', key);
end
layout = '%.17g';
if prod(shape) > 1
    layout = ['[', repeated(['[', repeated(layout, shape(2)), ']'], shape(1)), ']'];
end
texts = each_line(layout, permute(reshape(real(side_by_side), shape(1), shape(2), []), [2 1 3]));
end

function texts = quoted(texts)
texts = strrep(strrep(texts, '\', '\\'), '"', '\"');
codes = double([texts{:}]);
for code = reshape(unique(codes(codes < double(' '))), 1, [])
    texts = strrep(texts, char(code), sprintf('\\u%04x', code));
end
texts = strcat('"', texts, '"');
end

function layout = repeated(item, count)
layout = repmat([item, ','], 1, count);
layout = layout(1:end - 1);
end

function texts = each_line(layout, varargin)
% The layout is used again until the arguments run out.
text = sprintf([layout, '\n'], varargin{:});
is_end = text == sprintf('\n');
texts = mat2cell(text(~is_end), 1, diff([0, find(is_end)]) - 1);
end

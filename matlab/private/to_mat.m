function bytes = to_mat(variables)
%TO_MAT A struct's fields as the variables of a level-5 MAT-file, in memory.
%   A function is stored as its name, and what the library does not read as NaN: it may refuse either.

% The version, and the letters IM, which show the byte order.
ending = typecast(uint16([256, 256 * 'M' + 'I']), 'uint8');
parts = {[uint8(sprintf('%-124s', 'MATLAB 5.0 MAT-file')), ending]};
for name = fieldnames(variables)'
    parts{end + 1} = array(variables.(name{1}), name{1});
end
bytes = [parts{:}];
end

function bytes = array(value, name)
code = mat_codes();
if isa(value, 'function_handle')
    value = regexprep(func2str(value), '^@', '');
elseif (ischar(value) || isstring(value)) && ismatrix(value) && ~is_text(value)
    value = cellstr(value);
elseif ~ismatrix(value) || (isstruct(value) && numel(value) > 1)
    value = NaN;
end

capacity = 0;
if is_text(value)
    value = to_utf8(char(value));
    kind = code.CHARACTER_CLASS;
    body = element(code.UTF8, value);
elseif isempty(value)
    kind = code.DOUBLE_CLASS;
    body = [];
elseif isstruct(value)
    kind = code.STRUCT_CLASS;
    body = fields(value, code);
elseif iscell(value)
    kind = code.CELL_CLASS;
    body = unnamed_arrays(value);
elseif issparse(value)
    kind = code.SPARSE_CLASS + code.IS_COMPLEX * ~isreal(value);
    [rows, columns, entries] = find(value);
    capacity = numel(entries);
    starts = cumsum([0; accumarray(columns(:), 1, [size(value, 2), 1])]);
    body = [element(code.INT32, int32(rows - 1)), element(code.INT32, int32(starts)), ...
            numbers(entries, ~isreal(value), code)];
elseif isnumeric(value) || islogical(value)
    kind = code.DOUBLE_CLASS + code.IS_COMPLEX * ~isreal(value);
    body = numbers(value, ~isreal(value), code);
else
    bytes = array(NaN, name);
    return;
end

if any(size(value) > intmax('int32'))
    error('treeipm:input', 'A matrix of %d by %d is too large.', size(value, 1), size(value, 2));
end
head = [element(code.UINT32, uint32([kind, capacity])), element(code.INT32, int32(size(value))), ...
        element(code.INT8, uint8(name))];
bytes = element(code.MATRIX, [head, body]);
end

function bytes = numbers(values, is_complex, code)
values = double(full(values));
bytes = element(code.DOUBLE, real(values));
if is_complex
    bytes = [bytes, element(code.DOUBLE, imag(values))];
end
end

function bytes = fields(value, code)
names = fieldnames(value);
width = max([0; cellfun('length', names)]) + 1;
padded = zeros(width, numel(names), 'uint8');
for k = 1:numel(names)
    padded(1:numel(names{k}), k) = uint8(names{k});
end
bytes = [element(code.INT32, int32(width)), element(code.INT8, padded), unnamed_arrays(struct2cell(value))];
end

function bytes = unnamed_arrays(values)
parts = cellfun(@(value) array(value, ''), values, 'UniformOutput', false);
bytes = [parts{:}];
end

function bytes = element(type, values)
% A tag of two words, and the data, padded to a multiple of the tag's length.
data = typecast(reshape(values, 1, []), 'uint8');
tag = typecast(uint32([type, numel(data)]), 'uint8');
bytes = [tag, data, zeros(1, mod(-numel(data), numel(tag)), 'uint8')];
end

function answer = is_text(value)
%IS_TEXT Whether it is one row of characters, or one of MATLAB's strings.

answer = (ischar(value) && ismatrix(value) && size(value, 1) <= 1) || (isstring(value) && isscalar(value));
end
